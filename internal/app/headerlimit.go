package app

import (
	"bytes"
	"errors"
	"net"
	"net/http"
)

// maxHeaderLines is far more than any client or proxy sends. net/http limits only the bytes of the headers, and
// takes milliseconds to parse thousands of short ones, before any handler can refuse them.
const maxHeaderLines = 200

var errTooManyHeaders = errors.New("too many headers")

// headerLimitListener makes net/http answer 400 to a request with more than maxHeaderLines.
type headerLimitListener struct{ net.Listener }

func (l headerLimitListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &headerLimitConn{TCPConn: tcp}, nil
	}
	return conn, err
}

type headerLimitConn struct {
	*net.TCPConn
	// lineLength is that of the line so far. The headers end at an empty line, which may contain a carriage return.
	lines, lineLength int
	inBody            bool
}

func (c *headerLimitConn) Read(buffer []byte) (int, error) {
	if c.lines > maxHeaderLines {
		return 0, errTooManyHeaders
	}
	n, err := c.TCPConn.Read(buffer)
	for rest := buffer[:n]; !c.inBody && len(rest) > 0; {
		line, after, ended := bytes.Cut(rest, []byte("\n"))
		rest, c.lineLength = after, c.lineLength+len(bytes.TrimSuffix(line, []byte("\r")))
		if ended {
			c.inBody = c.lineLength == 0 && c.lines > 0
			c.lineLength = 0
			if !c.inBody {
				c.lines++
			}
		}
		if c.lines > maxHeaderLines {
			// The next read fails. net/http answers only once it has seen the start of a request.
			return n - len(rest), err
		}
	}
	return n, err
}

// resetHeaderLimit starts counting again for the next request on a connection.
func resetHeaderLimit(conn net.Conn, state http.ConnState) {
	if c, ok := conn.(*headerLimitConn); ok && state == http.StateIdle {
		c.lines, c.lineLength, c.inBody = 0, 0, false
	}
}
