package api

import (
	"encoding/json"
	"errors"
	"fmt"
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

func (s *server) authorize(c *call, _ None, input *wire.Check) (wire.Decision, error) {
	a, err := s.asker(c)
	if err != nil {
		return wire.Decision{}, err
	}
	var f faults
	q := readCheck(&f, a.describe(&f, input.Subject), input)
	if err := f.err(); err != nil {
		return wire.Decision{}, err
	}
	return a.decide(q)
}

func (s *server) authorizeBatch(c *call, _ None, input *wire.Batch) (result wire.BatchResult, err error) {
	if len(input.Checks) > maxBatch {
		return result, errBatchTooLarge
	}
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	questions, err := a.readBatch(input)
	if err != nil {
		return result, err
	}
	result = wire.BatchResult{Results: make([]wire.Decision, len(questions)), Revision: a.snapshot.Revision()}
	for i, q := range questions {
		if result.Results[i], err = a.decide(q); err != nil {
			return result, fmt.Errorf("checks[%d]: %w", i, err)
		}
	}
	return result, nil
}

func (a *asker) readBatch(input *wire.Batch) ([]question, error) {
	var f faults
	if input.Checks == nil {
		f.note("checks", errors.New("the checks are required"))
	}
	shared := a.describe(&f, input.Subject)
	questions := make([]question, len(input.Checks))
	for i := range input.Checks {
		check, who, earlier := &input.Checks[i], shared, len(f)
		if check.Subject != nil {
			who = a.describe(&f, check.Subject)
		}
		questions[i] = readCheck(&f, who, check)
		for j := earlier; j < len(f); j++ {
			f[j].Field = fmt.Sprintf("checks[%d].%s", i, f[j].Field)
		}
	}
	return questions, f.err()
}

// readCheck reads a check, and notes its faults. An unknown action is none: it is denied, with the reason.
func readCheck(f *faults, who described, input *wire.Check) question {
	check := policy.Check{Scope: readScope(f, input.Domain, input.Entity), Action: input.Action, RestrictedColumns: input.RestrictedColumns}
	if strings.TrimSpace(input.Action) == "" {
		f.note("action", errors.New("the action is required"))
	}
	if strings.TrimSpace(input.Filter) != "" {
		check.Filter = parsed(f, "filter", input.Filter, filter.Parse)
	}
	var err error
	check.Record, err = policy.ParseRecord(input.Record)
	f.note("row", err)
	check.Columns, err = filter.ParseColumns(input.Columns)
	f.note("columns", err)
	return question{who: who, check: check, sql: readSQLOptions(f, input, check.Columns)}
}

func readSQLOptions(f *faults, input *wire.Check, columns filter.Columns) *filter.SQLOptions {
	if input.Dialect == "" {
		return nil
	}
	options := &filter.SQLOptions{Dialect: parsed(f, "dialect", input.Dialect, filter.ParseDialect), Columns: columns}
	if input.FirstParam != nil {
		if options.FirstParam = *input.FirstParam; options.FirstParam < 1 {
			f.note("firstParam", errors.New("parameters are numbered from 1"))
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
			return wire.Decision{}, invalid("dialect", err)
		}
	}
	return result, nil
}
