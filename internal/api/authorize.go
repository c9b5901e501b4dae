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

const (
	maxBatch       = 1000
	maxSortColumns = 32
)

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
	check := policy.Check{
		Scope: readScope(f, input.Domain, input.Entity), Action: input.Action,
		SortColumns: input.SortColumns, RestrictedColumns: input.RestrictedColumns,
	}
	if len(input.SortColumns) > maxSortColumns {
		f.note("sortColumns", fmt.Errorf("the limit is %d columns", maxSortColumns))
	}
	if strings.TrimSpace(input.Action) == "" {
		f.note("action", errors.New("the action is required"))
	}
	if strings.TrimSpace(input.Filter) != "" {
		check.Filter = parsed(f, "filter", input.Filter, filter.Parse)
	}
	var err error
	check.Record, err = policy.ParseRecord(input.Record)
	f.note("row", err)
	if check.NewRecord, err = policy.ParseRecord(input.NewRecord); check.NewRecord != nil && check.Record == nil {
		err = errors.New("a change needs the record as it is now, in row. To ask about a new record, send that as row")
	}
	f.note("newRow", err)
	check.Columns, err = filter.ParseColumns(input.Columns)
	f.note("columns", err)
	return question{who: who, check: check, sql: readSQLOptions(f, input)}
}

func readSQLOptions(f *faults, input *wire.Check) *filter.SQLOptions {
	if input.Dialect == "" {
		return nil
	}
	options := &filter.SQLOptions{Dialect: parsed(f, "dialect", input.Dialect, filter.ParseDialect), TableAlias: input.TableAlias}
	if input.FirstParam != nil {
		if options.FirstParam = *input.FirstParam; options.FirstParam < 1 {
			f.note("firstParam", errors.New("parameters are numbered from 1"))
		}
	}
	return options
}

func (a *asker) decide(q question) (wire.Decision, error) {
	decision, err := a.check(q.who, &q.check)
	if err != nil {
		return wire.Decision{}, err
	}
	result := wire.Decision{
		Allowed:       decision.Allowed,
		Reason:        decision.Reason,
		RowFilterDsl:  decision.Filter.String(),
		HiddenColumns: decision.HiddenColumns,
		Warnings:      a.warningsOf(&decision, &q.check),
		Assignments:   assignmentIDs(decision.Assignments),
		Revision:      a.snapshot.Revision(),
	}
	if result.HiddenColumns == nil {
		result.HiddenColumns = q.check.RestrictedColumns[:0] // [] is answered with []
	}
	if q.sql != nil {
		err = addSQL(&result, &decision, *q.sql)
	}
	return result, err
}

func addSQL(result *wire.Decision, decision *policy.Decision, options filter.SQLOptions) error {
	passes, reveals := decision.Conditions()
	where, params, err := passes.SQL(options)
	if err != nil {
		return invalid("dialect", err)
	}
	if result.SQL = (&wire.SQL{Where: where, Params: params}); decision.HiddenColumns == nil {
		return nil
	}
	options.FirstParam = max(options.FirstParam, 1) + len(params)
	if where, params, err = reveals.SQL(options); err != nil {
		// The caller may not use it at all, so the check still gets its answer.
		where, params = filter.DeniedSQL, []json.RawMessage{}
		result.Warnings = append(result.Warnings, fmt.Sprintf("sql.reveal shows no record's restricted columns, because %v.", err))
	}
	result.SQL.Reveal = &wire.Reveal{Where: where, Params: params}
	return nil
}

func (a *asker) warningsOf(decision *policy.Decision, check *policy.Check) []string {
	warnings := decision.Warnings()
	if len(check.SortColumns) > 0 && a.set.Definitions.Find(check.Scope) == nil {
		for _, name := range check.SortColumns {
			if lack := check.Columns.Lacks(name); lack != "" {
				return append(warnings, lack+" Sort only by those that columns lists.")
			}
		}
	}
	return warnings
}

// requireFit refuses a check on a defined entity that names what the entity does not have. A subject with no right
// there is only denied, so that it learns nothing of the definition.
func (a *asker) requireFit(who described, check *policy.Check) error {
	if check.Filter == nil && check.SortColumns == nil || a.set.Definitions.Find(check.Scope) == nil {
		return nil
	}
	var f faults
	for _, misfit := range check.Filter.Misfits(a.set.Types(check)) {
		f.note("filter", errors.New(misfit))
	}
	for _, name := range check.SortColumns {
		if lack := a.set.Types(check).Lacks(name); lack != "" {
			f.note("sortColumns", errors.New(lack))
		}
	}
	if f == nil || !who.other && !a.caller.IsChecker() && !a.set.AdminRightsOf(check.Subject).HasRightOn(check.Scope) {
		return nil
	}
	return f.err()
}
