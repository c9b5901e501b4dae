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
	"github.com/entihub/entihub/internal/strictjson"
)

const (
	maxJSONBody  = 1 << 20
	maxLargeBody = 16 << 20
	// Bodies past maxJSONBody take many times their size while they are worked on, so they take turns.
	parallelLargeBodies = 2
	largeBodyPatience   = 30 * time.Second
	// bodyTimeout is how long a body may take once its turn has come.
	bodyTimeout = time.Minute
)

// YAML is a file as a body. A request's is read only when its handler asks, which may first wait for a turn.
type YAML struct {
	read func() (admin.ImportFiles, error)
}

func readBody[B any](c *call, into *B) error {
	switch body := any(into).(type) {
	case *None:
		return nil
	case *YAML:
		body.read = c.readYAML
		if err := c.requireSize(c.importLimit()); err != nil {
			return fmt.Errorf("%w; import a larger set one domain at a time", err)
		}
		return nil
	}
	data, err := c.readJSON()
	switch {
	case err != nil, len(data) == 0 && c.route.Is(OptionalBody):
		return err
	case c.route.Is(AuthZen):
		return strictjson.DecodeKnown(data, into)
	}
	return strictjson.Decode(data, into)
}

func (c *call) readJSON() ([]byte, error) {
	if c.route.Is(AuthZen) {
		if mediaType, _, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")); mediaType != "application/json" {
			return nil, fmt.Errorf("%w: the Content-Type must be application/json", admin.ErrInvalid)
		}
	}
	read, limit := c.read, int64(maxJSONBody)
	if c.route.Is(LargeBody) {
		read, limit = c.readAfterWait, maxLargeBody
	}
	body, err := read(limit)
	if err != nil {
		return nil, err
	}
	return asMeant(body, c.r.Header.Get("Content-Type"))
}

// awaitTurn makes a large body wait until few others are being worked on. Call done once it has been answered.
func (s *server) awaitTurn(c *call) (done func(), err error) {
	if err := c.requireSize(maxLargeBody); err != nil {
		return nil, err
	}
	if c.r.ContentLength >= 0 && c.r.ContentLength <= maxJSONBody {
		return func() {}, nil
	}
	waiting, cancel := context.WithTimeout(c.ctx, largeBodyPatience)
	defer cancel()
	select {
	case s.largeBodies <- struct{}{}:
		return func() { <-s.largeBodies }, nil
	case <-waiting.Done():
		return nil, admin.ErrBusy
	}
}

// requireSize refuses, unread, a body that is declared to be past the limit.
func (c *call) requireSize(limit int64) error {
	if c.r.ContentLength > limit {
		return bodyTooLarge(limit)
	}
	return nil
}

func bodyTooLarge(limit int64) error {
	return fmt.Errorf("%w: the body is larger than this route's limit of %d MiB", admin.ErrTooLarge, limit>>20)
}

func (c *call) read(limit int64) ([]byte, error) {
	if err := c.requireSize(limit); err != nil {
		return nil, err
	}
	var body []byte
	var err error
	if c.r.ContentLength >= 0 {
		body = make([]byte, c.r.ContentLength)
		_, err = io.ReadFull(c.r.Body, body)
	} else {
		body, err = io.ReadAll(io.LimitReader(c.r.Body, limit+1))
	}
	switch {
	case int64(len(body)) > limit:
		return nil, bodyTooLarge(limit)
	case err != nil:
		return nil, fmt.Errorf("%w: the body did not arrive whole: %w", admin.ErrInvalid, err)
	}
	return body, nil
}

// readAfterWait gives a request that has waited for its turn the time to send its body.
func (c *call) readAfterWait(limit int64) ([]byte, error) {
	err := http.NewResponseController(c.w).SetReadDeadline(time.Now().Add(bodyTimeout))
	if err != nil && !errors.Is(err, http.ErrNotSupported) {
		return nil, err
	}
	return c.read(limit)
}
