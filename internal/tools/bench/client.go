package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	connections = 16
	// requestTimeout is the timeout of the Functions host.
	requestTimeout = 230 * time.Second
	// keptBytes is how much of an answer is looked at. The rest is read and dropped.
	keptBytes = 4096
)

// exchange is a request as it goes on the wire, with what its answer must be. The load shares the machine with the
// server, so nothing is left to do while it runs but to write these bytes.
type exchange struct {
	request  []byte
	status   int
	contains string
}

func request(method, path, token string, body []byte) []byte {
	head := fmt.Appendf(nil, "%s %s HTTP/1.1\r\nHost: 127.0.0.1\r\n"+
		"Content-Type: application/json\r\nContent-Length: %d\r\n", method, path, len(body))
	if token != "" {
		head = fmt.Appendf(head, "Authorization: Bearer %s\r\n", token)
	}
	return append(append(head, "\r\n"...), body...)
}

type connection struct {
	net.Conn
	reader *bufio.Reader
	body   bytes.Buffer
}

func (p *process) connect(use func(*connection) error) error {
	conn, err := net.DialTimeout("tcp", p.address, requestTimeout)
	if err != nil {
		return err
	}
	if err = conn.SetDeadline(time.Now().Add(requestTimeout)); err == nil {
		err = use(&connection{Conn: conn, reader: bufio.NewReader(conn)})
	}
	return errors.Join(err, conn.Close())
}

func (c *connection) exchange(e exchange) error {
	if _, err := c.Write(e.request); err != nil {
		return err
	}
	return c.receive(e)
}

// wrongResponseError is a whole answer, but not the one expected.
type wrongResponseError struct {
	status int
	body   string
	wanted exchange
}

func (e *wrongResponseError) Error() string {
	return fmt.Sprintf("wanted %d with %q, got %d %.400s", e.wanted.status, e.wanted.contains, e.status, e.body)
}

func (c *connection) receive(e exchange) error {
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return err
	}
	c.body.Reset()
	_, err = c.body.ReadFrom(io.LimitReader(response.Body, keptBytes))
	// Closing reads to the end.
	if err := errors.Join(err, response.Body.Close()); err != nil {
		return err
	}
	if response.StatusCode != e.status || !bytes.Contains(c.body.Bytes(), []byte(e.contains)) {
		return &wrongResponseError{response.StatusCode, c.body.String(), e}
	}
	return nil
}

// expect makes one exchange on a connection of its own. It reads while it writes: a refusal comes before a large
// body has been taken.
func (p *process) expect(e exchange) error {
	return p.connect(func(c *connection) error {
		go func() { _, _ = c.Write(e.request) }() // after a failed write, the answer or its absence tells
		return c.receive(e)
	})
}

// drive sends the server's exchanges round and round over all connections, checking each answer, for as long as more
// allows the next. It returns the requests a second.
func (p *process) drive(more func(next int) bool) (float64, error) {
	var group errgroup.Group
	var counts [connections]int
	began := time.Now()
	for first := range connections {
		group.Go(func() error {
			return p.connect(func(c *connection) error {
				for next := first; more(next); next += connections {
					if err := c.exchange(p.exchanges[next%len(p.exchanges)]); err != nil {
						return fmt.Errorf("query %d: %w", next%len(p.exchanges), err)
					}
					counts[first]++
				}
				return nil
			})
		})
	}
	err, total := group.Wait(), 0
	for _, count := range counts {
		total += count
	}
	return float64(total) / time.Since(began).Seconds(), err
}

// askAll asks every query once.
func (p *process) askAll() error {
	_, err := p.drive(func(next int) bool { return next < len(p.exchanges) })
	return err
}

func (p *process) load(span time.Duration) (float64, error) {
	end := time.Now().Add(span)
	return p.drive(func(int) bool { return time.Now().Before(end) })
}
