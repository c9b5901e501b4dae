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
	// Revision exports the assignments as they were then.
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
	// Variables, each NAME=VALUE, fill ${NAME} in names and in the texts of filters.
	Variables []string `query:"var"`
	// Importer is the key name, object id or sign-in name that will apply the import. A dry run then says whether it
	// would lock itself out.
	Importer policy.Name `query:"importer"`
	// DefinitionsPending, in a dry run, lets filters go against the entity definitions, because those will be replaced first.
	DefinitionsPending bool `query:"definitionsPending"`
	planParams
}

func (s *server) importYAML(c *call, p importParams, file *YAML) (answer reply[wire.Plan], err error) {
	replacement, err := c.replacement(p.planParams, "")
	if err != nil {
		return answer, err
	}
	variables, err := policyfile.ParseVariables(p.Variables)
	if err != nil {
		return answer, invalid("var", err)
	}
	if replacement.Domain = p.Domain; p.DryRun {
		replacement.Importer, replacement.DefinitionsPending = p.Importer, p.DefinitionsPending
	}
	plan, err := s.Admin.Import(c.ctx, replacement, variables, file.read)
	if err != nil {
		return answer, err
	}
	return planReply(plan, p.planParams), nil
}
