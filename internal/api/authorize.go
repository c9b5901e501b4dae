package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/decision"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

const (
	maxSortColumns = 32
	maxTableAlias  = 256
)

// question is a check that has been read.
type question struct {
	who   decision.Subject
	check policy.Check
	// sql is nil unless SQL was asked for.
	sql *filter.SQLOptions
	// cost is that of the check's own columns. The Asker charges for the rest.
	cost quota.Cost
}

func (s *server) authorize(c *call, _ None, input *wire.Check) (wire.Decision, error) {
	a, err := s.asker(c)
	if err != nil {
		return wire.Decision{}, err
	}
	var errs fields.Errors
	q := readCheck(&errs, a.ReadSubject(&errs, input.Subject), input)
	if err := errs.Err(); err != nil {
		return wire.Decision{}, err
	}
	return c.decide(a, q)
}

func (s *server) authorizeBatch(c *call, _ None, input *wire.Batch) (result wire.BatchResult, err error) {
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	questions, err := readBatch(a, input)
	if err != nil {
		return result, err
	}
	result = wire.BatchResult{Results: make([]wire.Decision, len(questions)), Revision: a.Snapshot.Revision()}
	for i, q := range questions {
		if result.Results[i], err = c.decide(a, q); err != nil {
			return result, fmt.Errorf("checks[%d]: %w", i, err)
		}
	}
	return result, nil
}

func readBatch(a *decision.Asker, input *wire.Batch) ([]question, error) {
	var errs fields.Errors
	if input.Checks == nil {
		errs.Add("checks", errors.New("the checks are required"))
	}
	shared := a.ReadSubject(&errs, input.Subject)
	questions := make([]question, len(input.Checks))
	for i := range input.Checks {
		var own fields.Errors
		check, who := &input.Checks[i], shared
		if check.Subject != nil {
			who = a.ReadSubject(&own, check.Subject)
		}
		questions[i] = readCheck(&own, who, check)
		if own.Len() > 0 {
			errs.AddAll(fmt.Sprintf("checks[%d].", i), &own)
		}
	}
	return questions, errs.Err()
}

// readCheck reads a check, and adds its errors to errs. An unknown action is not an error: it is denied.
func readCheck(errs *fields.Errors, who decision.Subject, input *wire.Check) question {
	check := policy.Check{
		Scope: readScope(errs, input.Domain, input.Entity), Action: input.Action,
		SortColumns: input.SortColumns, RestrictedColumns: input.RestrictedColumns,
	}
	if len(input.SortColumns) > maxSortColumns {
		errs.Add("sortColumns", fmt.Errorf("the limit is %d columns", maxSortColumns))
	}
	if strings.TrimSpace(input.Action) == "" {
		errs.Add("action", errors.New("the action is required"))
	}
	if strings.TrimSpace(input.Filter) != "" {
		check.Filter = fields.Parse(errs, "filter", input.Filter, filter.Parse)
	}
	var err error
	check.Record, err = policy.ParseRecord(input.Record)
	errs.Add("row", err)
	check.NewRecord, err = policy.ParseRecord(input.NewRecord)
	if check.NewRecord != nil && check.Record == nil {
		err = errors.New("a change needs the record as it is now, in row. To ask about a new record, send that as row")
	}
	errs.Add("newRow", err)
	check.Columns, err = filter.ParseColumns(input.Columns)
	errs.Add("columns", err)
	columnBytes := 0
	for name := range input.Columns {
		columnBytes += len(name)
	}
	// A stored filter may name a wrong column too.
	cost := quota.Cost{Work: decision.SuggestionWork(len(input.Filter)+100, input.SortColumns, columnBytes)}
	return question{who: who, check: check, sql: readSQLOptions(errs, input), cost: cost}
}

func readSQLOptions(errs *fields.Errors, input *wire.Check) *filter.SQLOptions {
	if input.Dialect == "" {
		return nil
	}
	dialect := fields.Parse(errs, "dialect", input.Dialect, filter.ParseDialect)
	options := &filter.SQLOptions{Dialect: dialect, TableAlias: input.TableAlias}
	if utf8.RuneCountInString(input.TableAlias) > maxTableAlias {
		errs.Add("tableAlias", fmt.Errorf("the limit is %d characters", maxTableAlias))
	}
	if input.FirstParam != nil {
		options.FirstParam = *input.FirstParam
		if options.FirstParam < 1 {
			errs.Add("firstParam", errors.New("parameters are numbered from 1"))
		}
	}
	return options
}

func (c *call) decide(a *decision.Asker, q question) (wire.Decision, error) {
	if err := quota.Charge(c.ctx, q.cost); err != nil {
		return wire.Decision{}, err
	}
	decision, err := a.Check(q.who, &q.check)
	if err != nil {
		return wire.Decision{}, err
	}
	result := wire.Decision{
		Allowed:       decision.Allowed,
		Reason:        decision.Reason,
		RowFilterDsl:  decision.Filter.String(),
		HiddenColumns: decision.HiddenColumns,
		Warnings:      warningsOf(a, &decision, &q.check),
		Assignments:   assignmentIDs(decision.Assignments),
		Revision:      a.Snapshot.Revision(),
	}
	if result.HiddenColumns == nil {
		result.HiddenColumns = q.check.RestrictedColumns[:0] // [] is answered with []
	}
	if q.sql != nil {
		err = addSQL(&result, &decision.Decision, *q.sql)
	}
	if err != nil {
		return result, err
	}
	return result, c.chargeDecision(decisionSize(&result))
}

func decisionSize(d *wire.Decision) int {
	size := len(d.Reason) + len(d.RowFilterDsl) + textSize(d.HiddenColumns) + textSize(d.Warnings) +
		textSize(d.Assignments)
	if d.SQL != nil {
		size += len(d.SQL.Where) + textSize(d.SQL.Params)
		if d.SQL.Reveal != nil {
			size += len(d.SQL.Reveal.Where) + textSize(d.SQL.Reveal.Params)
		}
	}
	return size
}

func addSQL(result *wire.Decision, decision *policy.Decision, options filter.SQLOptions) error {
	passes, reveals := decision.Conditions()
	where, params, err := passes.SQL(options)
	if err != nil {
		return fields.Invalid("dialect", err)
	}
	result.SQL = &wire.SQL{Where: where, Params: params}
	if decision.HiddenColumns == nil {
		return nil
	}
	options.FirstParam = max(options.FirstParam, 1) + len(params)
	if where, params, err = reveals.SQL(options); err != nil {
		// The caller may not use it at all, so the check still gets its answer.
		where, params = filter.DeniedSQL, []json.RawMessage{}
		result.Warnings = append(result.Warnings,
			fmt.Sprintf("sql.reveal shows no record's restricted columns, because %v.", err))
	}
	result.SQL.Reveal = &wire.Reveal{Where: where, Params: params}
	return nil
}

// warningsOf says nothing about the sort order in a denial, since that would tell whether the entity has a definition.
func warningsOf(a *decision.Asker, d *decision.Decision, check *policy.Check) []string {
	warnings := d.Warnings()
	if d.Allowed && len(check.SortColumns) > 0 && a.Set.Definitions.Find(check.Scope) == nil {
		for _, name := range check.SortColumns {
			if missing := check.Columns.UnknownColumnMessage(name); missing != "" {
				return append(warnings, missing+" Sort only by those that columns lists.")
			}
		}
	}
	return warnings
}

// readScope reads a domain and an entity, which nil leaves out.
func readScope(errs *fields.Errors, domain string, entity *string) policy.Scope {
	scope := policy.Scope{Domain: fields.Parse(errs, "domain", domain, policy.ParseDomain)}
	if entity != nil {
		scope.Entity = fields.Parse(errs, "entity", *entity, policy.ParseEntity)
	}
	return scope
}
