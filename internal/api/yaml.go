package api

import (
	"io"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

type exportParams struct {
	// Domain exports only this domain.
	Domain policy.Name `query:"domain" as:"domain"`
	// Revision exports the assignments as they were then. It is for global administrators.
	Revision *uint64 `query:"revision"`
}

func (s *server) exportYAML(c *call, p exportParams, _ *None) (reply[YAML], error) {
	var rows []*policy.Row
	var err error
	if p.Revision != nil {
		rows, err = s.Admin.ExportRevision(c.ctx, c.caller, p.Domain, *p.Revision)
	} else {
		p.Revision = new(uint64)
		rows, *p.Revision, err = s.Admin.Export(c.ctx, c.caller, p.Domain)
	}
	return reply[YAML]{etag: revisionTag(*p.Revision), stream: func(w io.Writer) error { return policyfile.Export(w, rows) }}, err
}

type importParams struct {
	// Domain replaces only this domain's assignments.
	Domain policy.Name `query:"domain" as:"domain"`
	planParams
}

func (s *server) importYAML(c *call, p importParams, file *YAML) (answer reply[wire.Plan], err error) {
	replacement, err := c.replacement(p.planParams, "")
	if err != nil {
		return answer, err
	}
	replacement.Domain = p.Domain
	plan, err := s.Admin.Import(c.ctx, replacement, file.read)
	if err != nil {
		return answer, err
	}
	return planReply(plan, p.planParams), nil
}
