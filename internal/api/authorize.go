package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

const maxBatch = 1000

var errBatchTooLarge = fmt.Errorf("%w: the limit is %d checks in a batch", admin.ErrInvalid, maxBatch)

// question is a check that has been read.
type question struct {
	who   described
	check policy.Check
	// sql is nil unless SQL was asked for.
	sql *filter.SQLOptions
}

func (s *server) authorize(c *call) error {
	var input wire.Check
	if err := readJSON(c, &input); err != nil {
		return err
	}
	a, q, err := s.question(c, &input)
	if err != nil {
		return err
	}
	decision, err := a.decide(q)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, &decision)
}

func (s *server) question(c *call, input *wire.Check) (*asker, question, error) {
	a, err := s.asker(c)
	if err != nil {
		return nil, question{}, err
	}
	q := c.readCheck(a.describe(c, input.Subject), input)
	return a, q, c.invalid()
}

func (s *server) authorizeBatch(c *call) error {
	var input wire.Batch
	if err := readJSON(c, &input); err != nil {
		return err
	}
	if len(input.Checks) > maxBatch {
		return errBatchTooLarge
	}
	a, err := s.asker(c)
	if err != nil {
		return err
	}
	questions := c.readBatch(a, input)
	if err := c.invalid(); err != nil {
		return err
	}
	result := wire.BatchResult{Results: make([]wire.Decision, len(questions)), Revision: a.snapshot.Revision()}
	for i, q := range questions {
		if result.Results[i], err = a.decide(q); err != nil {
			return fmt.Errorf("checks[%d]: %w", i, err)
		}
	}
	return answer(c, http.StatusOK, result)
}

func (c *call) readBatch(a *asker, input wire.Batch) []question {
	if input.Checks == nil {
		c.note("checks", errors.New("the checks are required"))
	}
	shared := a.describe(c, input.Subject)
	questions := make([]question, len(input.Checks))
	for i := range input.Checks {
		check, who, earlier := &input.Checks[i], shared, len(c.faults)
		if check.Subject != nil {
			who = a.describe(c, check.Subject)
		}
		questions[i] = c.readCheck(who, check)
		for j := earlier; j < len(c.faults); j++ {
			c.faults[j].Field = fmt.Sprintf("checks[%d].%s", i, c.faults[j].Field)
		}
	}
	return questions
}

// readCheck reads a check, and notes its faults. An unknown action is none: it is denied, with the reason.
func (c *call) readCheck(who described, input *wire.Check) question {
	check := policy.Check{Scope: c.scope(input.Domain, input.Entity), Action: input.Action, RestrictedColumns: input.RestrictedColumns}
	if strings.TrimSpace(input.Action) == "" {
		c.note("action", errors.New("the action is required"))
	}
	if strings.TrimSpace(input.Filter) != "" {
		check.Filter = parsed(c, "filter", input.Filter, filter.Parse)
	}
	var err error
	check.Record, err = policy.ParseRecord(input.Row)
	c.note("row", err)
	check.Columns, err = filter.ParseColumns(input.Columns)
	c.note("columns", err)
	return question{who: who, check: check, sql: c.readSQLOptions(input, check.Columns)}
}

func (c *call) readSQLOptions(input *wire.Check, columns filter.Columns) *filter.SQLOptions {
	if input.Dialect == "" {
		return nil
	}
	options := &filter.SQLOptions{Dialect: parsed(c, "dialect", input.Dialect, filter.ParseDialect), Columns: columns}
	if input.FirstParam != nil {
		if options.FirstParam = *input.FirstParam; options.FirstParam < 1 {
			c.note("firstParam", errors.New("parameters are numbered from 1"))
		}
	}
	return options
}

func (a *asker) decide(q question) (wire.Decision, error) {
	decision, err := a.check(q.who, q.check)
	if err != nil {
		return wire.Decision{}, err
	}
	result := wire.Decision{
		Allowed:      decision.Allowed,
		Reason:       decision.Reason,
		RowFilterDsl: decision.Filter.String(),
		Assignments:  rowIDs(decision.Rows),
		Revision:     a.snapshot.Revision(),
	}
	if result.HiddenColumns = q.check.RestrictedColumns; !decision.HidesRestricted {
		result.HiddenColumns = result.HiddenColumns[:0]
	}
	if q.sql == nil {
		return result, nil
	}
	result.SQL = &wire.SQL{Where: filter.DeniedSQL, Params: []json.RawMessage{}}
	if decision.Allowed {
		if result.SQL.Where, result.SQL.Params, err = decision.Filter.SQL(*q.sql); err != nil {
			return wire.Decision{}, &inputError{faults: []wire.Fault{faultIn("dialect", err)}}
		}
	}
	return result, nil
}
