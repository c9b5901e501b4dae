package api

import (
	"fmt"
	"io"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/quota"
)

// exportCost is that of one assignment.
var exportCost = quota.Cost{Memory: 200, Work: 3 * time.Microsecond}

type exportParams struct {
	// Domain exports only this domain.
	Domain policy.Name `query:"domain" as:"domain"`
	// Revision exports the assignments as they were then.
	Revision *uint64 `query:"revision"`
	// Names adds each principal's display name as a comment. A comment at the top says if some are missing.
	Names bool `query:"names"`
}

func (s *server) exportYAML(c *call, p exportParams, _ *None) (reply[YAML], error) {
	var assignments []*policy.Assignment
	var err error
	if p.Revision != nil {
		assignments, err = s.Admin.ExportRevision(c.ctx, c.caller, p.Domain, *p.Revision)
	} else {
		p.Revision = new(uint64)
		assignments, *p.Revision, err = s.Admin.Export(c.ctx, c.caller, p.Domain)
	}
	if err == nil {
		err = quota.Charge(c.ctx, exportCost.Times(len(assignments)))
	}
	var n names
	if p.Names && err == nil {
		principals := convert(assignments, func(a *policy.Assignment) policy.Principal { return a.Principal })
		var failure error
		if n.accounts, failure = s.Directory.Find(c.ctx, entra.ForReview, principals); failure != nil {
			n.note = fmt.Sprintf("# Names are missing: %q\n", failure)
		}
	}
	return reply[YAML]{etag: revisionTag(*p.Revision), stream: func(w io.Writer) error {
		if _, err := io.WriteString(w, n.note); err != nil {
			return err
		}
		return policyfile.Export(w, assignments, n.of)
	}}, err
}

type importParams struct {
	// Domain replaces only this domain's assignments.
	Domain policy.Name `query:"domain" as:"domain"`
	// Variables, each NAME=VALUE, fill ${NAME} in names and in the texts of filters.
	Variables []string `query:"var"`
	// Importer is the key name, object id or sign-in name that will apply the import. A dry run then says whether it
	// would lock itself out.
	Importer policy.Name `query:"importer"`
	// DefinitionsPending, in a dry run, lets filters disagree with the entity definitions, because those will be
	// replaced first.
	DefinitionsPending bool `query:"definitionsPending"`
	planParams
}

func (s *server) importYAML(c *call, p importParams, file *YAML) (reply[wire.Plan], error) {
	return s.planned(c, p.planParams, "", func(intent admin.Intent) (admin.Plan, error) {
		variables, err := policyfile.ParseVariables(p.Variables)
		if err != nil {
			return admin.Plan{}, fields.Invalid("var", err)
		}
		replacement := admin.Replacement{Intent: intent, Domain: p.Domain}
		if p.DryRun {
			replacement.Importer, replacement.DefinitionsPending = p.Importer, p.DefinitionsPending
		}
		return s.Admin.Import(c.ctx, replacement, variables, file.read)
	})
}
