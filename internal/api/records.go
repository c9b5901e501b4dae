package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/strictjson"
)

const (
	maxRowsBody = 16 << 20
	// Bodies past maxJSONBody take many times their size while they are worked on, so they take turns.
	parallelLargeBodies = 2
	largeBodyPatience   = 30 * time.Second
)

func (s *server) authorizeRows(c *call) error {
	if err := c.requireSize(maxRowsBody); err != nil {
		return err
	}
	if c.r.ContentLength < 0 || c.r.ContentLength > maxJSONBody {
		waiting, cancel := context.WithTimeout(c.r.Context(), largeBodyPatience)
		defer cancel()
		select {
		case s.largeBodies <- struct{}{}:
			defer func() { <-s.largeBodies }()
		case <-waiting.Done():
			return admin.ErrBusy
		}
	}
	body, err := c.readBodyAfterWait(maxRowsBody)
	if err != nil {
		return err
	}
	var input wire.RowsCheck
	if err := strictjson.Decode(body, &input); err != nil {
		return err
	}
	result, err := s.filterRecords(c, &input)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, result)
}

func (s *server) filterRecords(c *call, input *wire.RowsCheck) (wire.RowsResult, error) {
	if input.Rows == nil {
		c.note("rows", errors.New("the rows are required"))
	}
	a, q, err := s.question(c, &input.Check)
	if err == nil && q.check.Record != nil {
		c.note("row", errors.New("this route takes rows; one row is checked by /authorize"))
		err = c.invalid()
	}
	if err != nil {
		return wire.RowsResult{}, err
	}
	decision, err := a.check(q.who, q.check)
	if err != nil {
		return wire.RowsResult{}, err
	}
	result := wire.RowsResult{Allowed: decision.Allowed, Reason: decision.Reason, Revision: a.snapshot.Revision(), Rows: []json.RawMessage{}}
	for i, record := range input.Rows {
		visible, passes, err := decision.View(record)
		if err != nil {
			c.note(fmt.Sprintf("rows[%d]", i), err)
		}
		if passes {
			result.Rows = append(result.Rows, visible)
		}
		if len(c.faults) == maxFaultsKept {
			break
		}
		if c.r.Context().Err() != nil {
			return wire.RowsResult{}, admin.ErrBusy
		}
	}
	return result, c.invalid()
}
