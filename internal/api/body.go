package api

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"time"

	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/quota"
	"github.com/entihub/entihub/internal/strictjson"
)

const (
	maxJSONBody  = 1 << 20
	maxLargeBody = 16 << 20
	// bodyTimeout is how long a large body may take to arrive.
	bodyTimeout = 2 * time.Minute
	// A refusal waits up to drainTimeout for the rest of the body, or until the sender pauses for drainPause.
	drainTimeout, drainPause = 15 * time.Second, time.Second
	// drainRate is how many refused bytes an instance reads in a second, drainStep at a time.
	drainRate, drainStep = 200 << 20, 256 << 10
	// A longer wait for that rate means a flood of refusals, which are then sent at once.
	maxDrainWait = 20 * time.Millisecond
)

// YAML is a file as a body. A request's file is read only when its handler asks, after checking the caller's rights.
type YAML struct {
	read func() (admin.ImportFiles, error)
}

// receiveBody reads a request's body from the network, and returns it if it is JSON.
func receiveBody[B any](s *server, c *call, into *B) ([]byte, error) {
	switch body := any(into).(type) {
	case *None:
		if c.r.ContentLength == 0 || c.route.Is(Public) {
			return nil, nil
		}
		// net/http notices that a caller has hung up only once the body has been read.
		_, err := c.read(maxJSONBody)
		return nil, err
	case *YAML:
		body.read = c.readYAML
		if limit := c.importLimit(); c.r.ContentLength > limit {
			return nil, fmt.Errorf("%w; import a larger set one domain at a time", bodyTooLarge(limit))
		}
		return nil, nil
	}
	if c.route.Is(AuthZen) {
		if mediaType, _, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")); mediaType != "application/json" {
			return nil, fmt.Errorf("%w: the Content-Type must be application/json", admin.ErrInvalid)
		}
	}
	limit := int64(maxJSONBody)
	if c.route.Is(LargeBody) {
		limit = maxLargeBody
	}
	if c.r.ContentLength <= limit {
		if err := s.authorizeLargeBody(c); err != nil {
			return nil, err
		}
	}
	return c.read(limit)
}

// decodeBody charges for a JSON body and checks the lengths of its lists, and only then decodes it.
func decodeBody[B any](c *call, data []byte, into *B) error {
	switch any(into).(type) {
	case *None, *YAML:
		return nil
	}
	if len(data) == 0 && c.route.Is(OptionalBody) {
		return nil
	}
	// An urgent change of ordinary size is decoded in the slot that it already has.
	isCharged := !c.route.Is(Urgent) || len(data) > quota.FreeBytes
	if isCharged {
		if err := quota.Charge(c.ctx, quota.Cost{Work: 30 * time.Duration(len(data))}); err != nil {
			return err
		}
	}
	data, err := toUTF8(data, c.r.Header.Get("Content-Type"))
	if err == nil {
		data, err = fromUTF16(data)
	}
	if err != nil {
		return err
	}
	memory, err := measureJSON(data, c.route.Lists)
	if err == nil && isCharged {
		err = quota.Charge(c.ctx, quota.Cost{Memory: memory})
	}
	switch {
	case err != nil:
		return err
	case c.route.Is(AuthZen):
		return strictjson.DecodeKnown(data, into)
	}
	return strictjson.Decode(data, into)
}

func bodyTooLarge(limit int64) error {
	return fmt.Errorf("%w: the body is larger than this route's limit of %d MiB", admin.ErrTooLarge, limit>>20)
}

func (c *call) read(limit int64) ([]byte, error) {
	size := c.r.ContentLength
	if size > limit {
		return nil, bodyTooLarge(limit)
	}
	if size < 0 {
		size = limit
	}
	if size > quota.FreeBytes {
		// The request may have to wait for its share first.
		c.setReadTimeout(bodyTimeout)
	}
	body, err := c.ticket.ReadAll(c.ctx, c.r.Body, int(size))
	if int64(len(body)) > limit {
		return nil, bodyTooLarge(limit)
	}
	c.hasBody = err == nil
	return body, err
}

// drainBody discards a refused body, because many clients read no answer until they have sent all of theirs.
func (c *call) drainBody() {
	if c.hasBody || c.caller == nil || c.r.ContentLength == 0 || c.r.Header.Get("Expect") != "" {
		return
	}
	if c.ticket != nil {
		c.ticket.Finish(0)
	}
	began := time.Now()
	var err error
	for left := c.importLimit(); err == nil && left >= 0 && time.Since(began) < drainTimeout; left -= drainStep {
		c.setReadTimeout(drainPause)
		if _, err = io.CopyN(io.Discard, c.r.Body, drainStep); err == nil {
			ctx, cancel := context.WithTimeout(c.ctx, maxDrainWait)
			err = c.server.drainLimiter.WaitN(ctx, drainStep)
			cancel()
		}
	}
	if !errors.Is(err, io.EOF) {
		c.w.Header().Set("Connection", "close")
	}
}

func (c *call) setReadTimeout(timeout time.Duration) {
	// This fails only if the connection is gone, and then so does the read.
	_ = http.NewResponseController(c.w).SetReadDeadline(time.Now().Add(timeout))
}
