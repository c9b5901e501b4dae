package api

import (
	"fmt"
	"net/http"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

var yamlType = []string{"application/yaml; charset=utf-8"}

func (s *server) exportYAML(c *call) (err error) {
	domain := param(c, "domain", policy.Name{}, policy.ParseDomain)
	revision := param(c, "revision", nil, pointed(parseRevision))
	if err := c.invalid(); err != nil {
		return err
	}
	var rows []*policy.Row
	if revision != nil {
		rows, err = s.Admin.ExportRevision(c.r.Context(), c.caller, domain, *revision)
	} else {
		revision = new(uint64)
		rows, *revision, err = s.Admin.Export(c.r.Context(), c.caller, domain)
	}
	if err != nil {
		return err
	}
	c.w.Header().Set("ETag", revisionTag(*revision))
	c.start(http.StatusOK, yamlType)
	return policyfile.Export(c.w, rows)
}

func (s *server) importYAML(c *call) error {
	replacement, most := c.replacement(""), c.maxChanges()
	if err := c.invalid(); err != nil {
		return err
	}
	if err := c.requireSize(policyfile.MaxSize); err != nil {
		return fmt.Errorf("%w; import a larger set one domain at a time", err)
	}
	plan, err := s.Admin.Import(c.r.Context(), replacement, func() ([]byte, error) {
		return c.readBodyAfterWait(policyfile.MaxSize)
	})
	if err != nil {
		return err
	}
	return c.answerPlan(plan, most)
}

func (c *call) replacement(message string) admin.Replacement {
	c.dryRun = c.flag("dryRun")
	return admin.Replacement{Intent: c.intent(message), Domain: param(c, "domain", policy.Name{}, policy.ParseDomain), DryRun: c.dryRun}
}

func (c *call) answerPlan(plan admin.Plan, most int) error {
	c.outcome = plan.Outcome
	counts := policy.Count(plan.Changes)
	c.w.Header().Set("ETag", revisionTag(plan.Revision))
	return answerWithChanges(c, wire.Plan{
		Revision: plan.Revision, DryRun: c.dryRun,
		Added: counts.Added, Changed: counts.Changed, Removed: counts.Removed, Unchanged: plan.Unchanged,
		NeedsForce: plan.NeedsForce, Recovery: plan.Recovery,
		Warnings: fileFaults(plan.Warnings), Changes: []wire.Change{},
	}, plan.Changes, most)
}
