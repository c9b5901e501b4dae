package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
)

// maxRaces is how often a command starts over because somebody else changed what it was reading.
const maxRaces = 8

var errKeepsChanging = errors.New("others keep changing these rows: try again")

// rowFlags are what grant and revoke share: one row, some actions, and how to make the change.
type rowFlags struct {
	who     principalFlags
	where   scopeFlags
	actions []string
	force   bool
	message string
}

func (f *rowFlags) add(cmd *cobra.Command, actionUsage string) {
	f.who.add(cmd)
	f.where.add(cmd)
	cmd.Flags().StringArrayVar(&f.actions, "action", nil, actionUsage+", with commas between or repeated: "+policy.AllActions.String())
	cmd.Flags().BoolVar(&f.force, "force", false, "go on even if you lose the right to undo this")
	addMessageFlag(cmd, &f.message)
	cmd.MarkFlagsOneRequired(principalFlagNames...)
	require(cmd, "domain")
	completeWith(cmd, "action", policy.AllActions.Names()...)
}

// rowEdit works out a row's next state from the stored one. Nil stands for no row on either side.
type rowEdit func(stored *wire.Assignment, blank wire.Assignment) (*wire.Assignment, error)

// editRow reads a row, edits it, and writes it on condition that it is still as it was read, so that nothing which
// somebody else stored meanwhile is lost.
func (in *invocation) editRow(ctx context.Context, flags *rowFlags, edit rowEdit) error {
	principal, errPrincipal := flags.who.parse()
	scope, errScope := flags.where.parse()
	if err := errors.Join(errPrincipal, errScope); err != nil {
		return usageError{err}
	}
	if flags.who.user != "" && principal.Type == policy.APIKey {
		in.console.Warn(terminal.Place{}, fmt.Sprintf("%q has no @ and is no object id, so it is the name of an API key", principal.Name))
	}
	defer in.console.Progress("Changing the row")()
	service, err := in.connect(ctx)
	if err != nil {
		return err
	}
	for range maxRaces {
		change, err := tryEdit(ctx, service, flags, blankRow(principal, scope), edit)
		if client.HasCode(err, wire.CodePreconditionFailed) || change.Before != nil && client.HasCode(err, wire.CodeNotFound) {
			continue
		}
		if err != nil {
			return err
		}
		return in.printEdit(change)
	}
	return errKeepsChanging
}

func blankRow(principal policy.Principal, scope policy.Scope) wire.Assignment {
	row := wire.Assignment{PrincipalType: principal.Type.String(), Principal: principal.Name.String(), Domain: scope.Domain.String()}
	if !scope.IsDomain() {
		row.Entity = new(scope.Entity.String())
	}
	return row
}

func tryEdit(ctx context.Context, service *client.Client, flags *rowFlags, blank wire.Assignment, edit rowEdit) (wire.Change, error) {
	stored, err := findRow(ctx, service, blank)
	if err != nil {
		return wire.Change{}, err
	}
	next, err := edit(stored, blank)
	if err != nil || isSameRights(stored, next) {
		return wire.Change{Before: stored, After: stored}, err
	}
	request := client.Request{
		Method: http.MethodPost, Path: "/permissions",
		Query:  query{"force": unlessZero(flags.force), "message": flags.message}.values(),
		Header: http.Header{"If-None-Match": {"*"}},
	}
	if stored != nil {
		request.Method, request.Path = http.MethodPut, "/permissions/"+url.PathEscape(stored.ID)
		request.Header = http.Header{"If-Match": {stored.ETag}}
	}
	if next == nil {
		request.Method = http.MethodDelete
		_, err := service.Do(ctx, request)
		return wire.Change{Before: stored}, err
	}
	request.JSON = wire.AssignmentInput{
		PrincipalType: next.PrincipalType, Principal: next.Principal, Domain: next.Domain, Entity: next.Entity,
		Actions: next.Actions, RowFilterDsl: wire.Nullable{Given: true, Text: next.RowFilterDsl},
	}
	written, err := client.Call[wire.Assignment](ctx, service, request)
	return wire.Change{Before: stored, After: &written}, err
}

// findRow returns the stored row with the principal and scope of blank, or nil.
func findRow(ctx context.Context, service *client.Client, blank wire.Assignment) (*wire.Assignment, error) {
	list, err := service.Assignments(ctx, client.AssignmentQuery{
		PrincipalType: blank.PrincipalType, Principal: blank.Principal,
		Domain: blank.Domain, Entity: *cmp.Or(blank.Entity, new(policy.WholeDomain)),
	})
	if err != nil || len(list.Items) == 0 {
		return nil, err
	}
	row := &list.Items[0]
	if len(list.Items) > 1 || row.ETag == "" || policy.Fold(report.Target(row)) != policy.Fold(report.Target(&blank)) {
		return nil, fmt.Errorf("the service did not answer with the one row for %s, so nothing was changed", report.Target(&blank))
	}
	return row, nil
}

func isSameRights(a, b *wire.Assignment) bool {
	if a == nil || b == nil {
		return a == b
	}
	return slices.Equal(a.Actions, b.Actions) && *cmp.Or(a.RowFilterDsl, new("")) == *cmp.Or(b.RowFilterDsl, new(""))
}

// printEdit also says when an entity row starts or stops standing in for a domain row, since then a grant can take
// rights away and a revocation can give some.
func (in *invocation) printEdit(change wire.Change) error {
	switch before, after := change.Before, change.After; {
	case before == nil && after.OverridesDomain:
		in.console.Warn(terminal.Place{}, fmt.Sprintf("on %s this row counts in place of the principal's row for %s, whose actions no longer hold there",
			*cmp.Or(after.Entity, new("")), after.Domain))
	case after == nil && before.OverridesDomain:
		in.console.Warn(terminal.Place{}, fmt.Sprintf("the principal's row for %s now counts on %s again. To shut it out there, use `entihub permissions grant --no-actions`",
			before.Domain, *cmp.Or(before.Entity, new(""))))
	}
	return in.print(change, func() {
		if change.Before == change.After {
			in.console.Out.Line("No change: %s has %s.", report.Target(change.After), report.Rights(change.After))
			return
		}
		report.Changes(in.console.Out, change)
	})
}
