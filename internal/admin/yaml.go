package admin

import (
	"context"
	"errors"
	"slices"

	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

// Export returns the current rows of one domain, or of all for the zero Name. It never returns only the part that
// the caller may see: importing that would remove the rest.
func (s *Service) Export(ctx context.Context, caller *auth.Caller, domain policy.Name) ([]*policy.Assignment, uint64, error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err == nil {
		err = requireDomains(rights, domain)
	}
	if err != nil {
		return nil, 0, err
	}
	return slices.Collect(snapshot.Set.Assignments(domain)), snapshot.Revision(), nil
}

// Import replaces all rows, or one domain's, with those of a YAML file. It calls readFile only once the caller has
// been found to have the right, and it is this import's turn.
func (s *Service) Import(ctx context.Context, r Replacement, variables policyfile.Variables, readFile func() ([]byte, error)) (Plan, error) {
	v, err := s.admitImport(ctx, r)
	if err != nil {
		return Plan{}, err
	}
	return s.inTurn(ctx, func() (Plan, error) {
		data, err := readFile()
		if err != nil {
			return Plan{}, err
		}
		file, err := policyfile.Parse(data, policyfile.Options{Domain: r.Domain, Variables: variables, Validator: v})
		if err != nil {
			return Plan{}, err
		}
		r.assignments, r.warnings, r.kind, r.summary = file.Assignments, file.Warnings, kindImport, "Imported all domains"
		if !r.Domain.IsZero() {
			r.summary = "Imported the domain " + r.Domain.String()
		}
		return s.replace(ctx, r)
	})
}

func (s *Service) admitImport(ctx context.Context, r Replacement) (intake.Validator, error) {
	snapshot, err := s.ledger.Current(ctx)
	if _, damaged := errors.AsType[*ledger.DamageError](err); damaged && r.mayRecover() {
		return intake.Validator{Accepts: func(string) bool { return r.Force }}, nil
	}
	if err != nil {
		return intake.Validator{}, err
	}
	rights, err := r.rights(ctx, snapshot)
	if err == nil {
		err = s.requireRight(ctx, r, snapshot, rights)
	}
	v := r.intake(snapshot, rights)
	v.DefinitionsPending = r.DefinitionsPending
	return v, err
}

// requireDomains refuses a reach that does not cover the domain or, for the zero Name, every domain.
func requireDomains(rights *policy.AdminRights, domain policy.Name) error {
	if !domain.IsZero() {
		if scope := (policy.Scope{Domain: domain}); !rights.Administers(scope) {
			return forbidden(rights.NotAdminOf(scope))
		}
		return nil
	}
	if _, all := rights.Domains(); !all || !rights.AdministersAnything() {
		return forbidden(errors.New("you are not an admin of every domain. Name one of yours with domain="))
	}
	return nil
}
