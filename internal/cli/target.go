package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// target is one principal flag and one scope, as the user wrote them. The flag may contain a list of addresses.
type target struct {
	principal, domain, entity *intake.Written
}

func (in *invocation) readTargets(flags *editFlags) (targets []target, err error) {
	domain, err := intake.ReadDomain(flags.domain)
	errs, entities := []error{err}, flags.entities
	if entities == nil {
		entities = []string{policy.WholeDomain}
	}
	var scopes []*intake.Written
	for _, text := range entities {
		entity, err := intake.ReadEntity(text)
		scopes, errs = append(scopes, entity), append(errs, err)
	}
	for kind, text := range flags.who.all() {
		principal, err := intake.ReaderOf(kind)(text)
		errs = append(errs, err, in.warnAboutList(principal, flags.Strict))
		for _, entity := range scopes {
			targets = append(targets, target{principal, domain, entity})
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, usageError{err}
	}
	return targets, nil
}

// warnAboutList gives the one warning that the service cannot, since it is sent a list's addresses one by one.
func (in *invocation) warnAboutList(principal *intake.Written, strict bool) (err error) {
	if len(principal.Meant) > 1 {
		new(intake.Validator).Principals(principal, func(warning intake.Message) {
			if strict && !in.accepted.has(warning.Code) {
				err = fmt.Errorf("%s. If that is what you want, use: --accept %s", warning.Message, warning.Code)
			} else {
				in.printWarnings([]report.Message{{Fault: wire.Fault{Message: warning.Message, Code: warning.Code}}})
			}
		})
	}
	return err
}

// find returns the target's assignments, and the revision of the first. One that is not stored has no ID, and keeps
// the names as written, so that the service can warn about them. A name that is already stored is never fixed.
func (t target) find(
	ctx context.Context, service *client.Client,
) (found []wire.Assignment, revision uint64, err error) {
	written := policy.Scope{Domain: t.domain.Name, Entity: t.entity.Name}
	meant := policy.Scope{Domain: t.domain.Meant[0], Entity: t.entity.Meant[0]}
	if !t.principal.Name.IsZero() && (wasFixed(t.principal) || wasFixed(t.domain) || wasFixed(t.entity)) {
		stored, revision, err := findStored(ctx, service,
			newAssignment(t.principal.Type.Named(t.principal.Name), written))
		if err != nil || stored != nil {
			return stored, revision, err
		}
	}
	for i, name := range t.principal.Meant {
		stored, at, err := findStored(ctx, service, newAssignment(t.principal.Type.Named(name), meant))
		if err != nil {
			return nil, 0, err
		}
		if i == 0 {
			revision = at
		}
		if stored == nil {
			if len(t.principal.Meant) == 1 && !t.principal.Name.IsZero() {
				name = t.principal.Name
			}
			stored = []wire.Assignment{newAssignment(policy.Principal{Type: t.principal.Type, Name: name}, written)}
		}
		found = append(found, stored...)
	}
	return found, revision, nil
}

func wasFixed(w *intake.Written) bool { return w.Meant[0].String() != w.Name.String() }

func newAssignment(principal policy.Principal, scope policy.Scope) wire.Assignment {
	a := wire.Assignment{
		PrincipalType: principal.Type.String(), Principal: principal.Name.String(), Domain: scope.Domain.String(),
	}
	if !scope.IsDomain() {
		a.Entity = new(scope.Entity.String())
	}
	return a
}

// findStored returns the one assignment with the principal and scope of like, or nil.
func findStored(ctx context.Context, service *client.Client, like wire.Assignment) ([]wire.Assignment, uint64, error) {
	list, err := service.Assignments(ctx, client.AssignmentQuery{
		PrincipalType: like.PrincipalType, Principal: like.Principal, Domain: like.Domain,
		Entity: entityOf(like.Entity),
	})
	if err != nil || len(list.Items) == 0 {
		return nil, list.Revision, err
	}
	first := &list.Items[0]
	isSame := policy.Fold(report.Target(first)) == policy.Fold(report.Target(&like))
	if len(list.Items) > 1 || first.ETag == "" || !isSame {
		return nil, 0, fmt.Errorf("the service did not answer with the one assignment of %s, so nothing was changed",
			report.Target(&like))
	}
	return list.Items, list.Revision, nil
}
