package api

import (
	"cmp"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

func (s *server) validateFilter(c *call, _ None, input *wire.FilterInput) (verdict wire.FilterVerdict, err error) {
	verdict.Warnings = []wire.Fault{}
	expr, err := filter.Parse(input.RowFilterDsl)
	if err != nil {
		verdict.Error = new(fields.Fault("rowFilterDsl", err))
		return verdict, nil
	}
	trial := policy.Check{Filter: expr}
	if input.Domain != "" || input.Record != nil {
		if err := s.tryFilter(c, input, &trial, &verdict); err != nil {
			return verdict, err
		}
	}
	for _, warning := range expr.Lint(trial.Columns) {
		fault := wire.Fault{Field: "rowFilterDsl", Message: warning.Message, Code: wire.WarnSuspiciousFilter}
		if warning.IsError && verdict.Error == nil {
			fault.Code, verdict.Error = wire.WarnRefusedFilter, &fault
		} else {
			verdict.Warnings = append(verdict.Warnings, fault)
		}
	}
	verdict.Valid = verdict.Error == nil
	return verdict, nil
}

// tryFilter finds the definition, if the caller may see it, and evaluates the filter on any sample record.
func (s *server) tryFilter(c *call, input *wire.FilterInput, trial *policy.Check, verdict *wire.FilterVerdict) error {
	a, err := s.asker(c)
	if err == nil {
		// Comparing a filter with a wide definition is slow if it has typos.
		err = quota.Charge(c.ctx, quota.Large)
	}
	if err != nil {
		return err
	}
	var errs fields.Errors
	if input.Domain != "" {
		trial.Scope = readScope(&errs, input.Domain, input.Entity)
	}
	trial.Record, err = policy.ParseRecord(input.Record)
	errs.Add("row", err)
	who := a.ReadSubject(&errs, input.Subject)
	rights, err := a.ReviewRights()
	if err := cmp.Or(errs.Err(), err); err != nil {
		return err
	}
	if rights.HasRightOn(trial.Scope) {
		trial.Columns = a.Set.Types(trial)
	}
	if trial.Record == nil {
		return nil
	}
	passes, warnings, err := a.Try(who, *trial)
	if err != nil {
		return err
	}
	verdict.Passes = &passes
	for _, warning := range warnings {
		verdict.Warnings = append(verdict.Warnings,
			wire.Fault{Field: "row", Message: warning, Code: wire.WarnSuspiciousFilter})
	}
	return nil
}
