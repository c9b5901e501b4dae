package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/policy"
)

// maxAttempts is how often a command starts over because somebody else changed what it was reading.
const maxAttempts = 8

var errKeepsChanging = errors.New("others keep changing these assignments: try again")

// editFlags are what grant and revoke share: some assignments, some actions, and how to make the change.
type editFlags struct {
	planFlags
	who               principalsFlags
	domain            string
	entities, actions []string
}

func (in *invocation) addEditFlags(cmd *cobra.Command, f *editFlags, actionUsage string) {
	in.addPlanFlags(cmd, &f.planFlags)
	f.who.add(cmd, "")
	cmd.Flags().StringVar(&f.domain, "domain", "", "the domain's `name`")
	cmd.Flags().StringArrayVar(&f.entities, "entity", nil,
		"an entity's `name` (repeatable; default: the domain itself)")
	cmd.Flags().StringArrayVar(&f.actions, "action", nil,
		actionUsage+", with commas between or repeated: "+policy.AllActions.String())
	cmd.MarkFlagsOneRequired(principalFlagNames...)
	require(cmd, "domain")
	completeWith(cmd, "action", policy.AllActions.Names()...)
}

// editor changes a copy of an assignment, which has no ID if it is not stored. Returning nil removes it.
type editor func(assignment *wire.Assignment) ([]wire.Grant, error)

// edit reads assignments, edits them, and writes them back. The write is conditional, so that it cannot overwrite
// what somebody else has stored in the meantime.
func (in *invocation) edit(ctx context.Context, flags *editFlags, edit editor) error {
	targets, err := in.readTargets(flags)
	if err != nil {
		return err
	}
	// One assignment has an ETag of its own, so scripts that change different ones at the same time do not conflict.
	isSingle := len(targets) == 1 && len(targets[0].principal.Meant) == 1
	if isSingle && !flags.DryRun && !flags.exitCode && flags.ifMatch == "" {
		options := flags.ChangeOptions
		options.Names, options.Accept = true, in.accepted.String()
		result, err := withProgress(ctx, in, "Changing the assignment", func(c *client.Client) (editResult, error) {
			return retryOnConflict(func() (editResult, error) { return in.editOne(ctx, c, targets[0], options, edit) })
		})
		if err != nil {
			return err
		}
		return in.printEdit(result)
	}
	return in.change(ctx, &flags.planFlags, func(c *client.Client, options client.ChangeOptions) (wire.Plan, error) {
		if options.IfRevision != nil {
			return in.editMany(ctx, c, targets, options, edit)
		}
		return retryOnConflict(func() (wire.Plan, error) { return in.editMany(ctx, c, targets, options, edit) })
	})
}

func retryOnConflict[T any](try func() (T, error)) (result T, err error) {
	for range maxAttempts {
		result, err = try()
		if !client.HasCode(err, wire.CodePreconditionFailed) && !client.HasCode(err, wire.CodeNotFound) {
			return result, err
		}
	}
	if client.HasCode(err, wire.CodeNotFound) {
		return result, err
	}
	return result, errKeepsChanging
}

// editMany makes one change set, which replaces each stored assignment with what edit makes of it.
func (in *invocation) editMany(
	ctx context.Context, service *client.Client, targets []target, options client.ChangeOptions, edit editor,
) (wire.Plan, error) {
	var set wire.ChangeSet
	seen, entries := map[string]bool{}, map[string]int{}
	for _, target := range targets {
		assignments, revision, err := target.find(ctx, service)
		if err != nil {
			return wire.Plan{}, err
		}
		options.IfRevision = cmp.Or(options.IfRevision, &revision)
		for _, a := range assignments {
			if a.ID != "" && !seen[a.ID] {
				seen[a.ID], set.Remove = true, append(set.Remove, wire.Removal{ID: a.ID})
			}
			grants, err := in.applyEdit(ctx, service, &a, edit)
			if err != nil {
				return wire.Plan{}, err
			}
			for _, grant := range grants {
				// Principals with the same grant share an entry, since a change set's items are limited.
				key := fmt.Sprintf("%q %q %q %q %s", a.Domain, entityOf(a.Entity), a.Description,
					grant.RowFilterDsl, fmt.Sprint(grant.Actions, grant.ExpiresAt))
				if _, known := entries[key]; !known {
					entries[key] = len(set.Add)
					set.Add = append(set.Add, wire.Entry{
						Domains: []string{a.Domain}, Entities: []string{entityOf(a.Entity)},
						GrantInput: grantInput(grant), Description: a.Description,
					})
				}
				entry := &set.Add[entries[key]]
				lists := map[string]*[]string{"user": &entry.Users, "group": &entry.Groups, "apiKey": &entry.APIKeys}
				*lists[a.PrincipalType] = append(*lists[a.PrincipalType], a.Principal)
			}
		}
	}
	return service.Change(ctx, set, options)
}

func entityOf(entity *string) string { return *cmp.Or(entity, new(policy.WholeDomain)) }

func grantInput(grant wire.Grant) wire.GrantInput {
	input := wire.GrantInput{Actions: append([]string{}, grant.Actions...)}
	if grant.RowFilterDsl != "" {
		input.RowFilterDsl = &grant.RowFilterDsl
	}
	if !grant.ExpiresAt.IsZero() {
		input.ExpiresAt = new(grant.ExpiresAt.Format(time.RFC3339Nano))
	}
	return input
}

type editResult struct {
	wire.Change
	Warnings      []wire.Fault `json:"warnings,omitempty"`
	DirectoryNote string       `json:"directoryNote,omitempty"`
}

func newEditResult(changes []wire.Change, warnings []wire.Fault, directoryNote string) editResult {
	result := editResult{Warnings: warnings, DirectoryNote: directoryNote}
	if len(changes) == 1 {
		result.Change = changes[0]
	}
	return result
}

func (in *invocation) editOne(
	ctx context.Context, service *client.Client, target target, options client.ChangeOptions, edit editor,
) (result editResult, err error) {
	found, _, err := target.find(ctx, service)
	if err != nil {
		return result, err
	}
	next := found[0]
	grants, err := in.applyEdit(ctx, service, &next, edit)
	if err != nil {
		return result, err
	}
	request := post("/permissions", query{
		"force": unlessZero(options.Force), "strict": unlessZero(options.Strict), "accept": options.Accept,
		"message": options.Message,
	})
	request.Header = http.Header{"If-None-Match": {"*"}}
	if next.ID != "" {
		request.Method, request.Path = http.MethodPut, "/permissions/"+url.PathEscape(next.ID)
		request.Header = http.Header{"If-Match": {next.ETag}}
	}
	if grants == nil {
		result, err = deleteOne(ctx, service, request, &next, options)
	} else {
		result, err = storeOne(ctx, service, request, &next, grants)
	}
	if next.ID != "" {
		result.Before = &found[0]
	}
	return result, err
}

func storeOne(
	ctx context.Context, service *client.Client, request client.Request, a *wire.Assignment, grants []wire.Grant,
) (editResult, error) {
	input := wire.AssignmentInput{
		PrincipalType: a.PrincipalType, Principal: a.Principal, Domain: a.Domain, Entity: a.Entity,
		Description: &a.Description,
	}
	for _, grant := range grants {
		input.Grants = append(input.Grants, grantInput(grant))
	}
	request.JSON = input
	request.Query.Set("names", "true")
	stored, err := client.Call[wire.StoredAssignment](ctx, service, request)
	result := newEditResult(stored.Changes, stored.Warnings, stored.DirectoryNote)
	result.After = &stored.Assignment
	return result, err
}

// deleteOne plans the removal first, because the answer to a DELETE has no body to give the effect.
func deleteOne(
	ctx context.Context, service *client.Client, request client.Request, a *wire.Assignment,
	options client.ChangeOptions,
) (editResult, error) {
	plan, err := planRemoval(ctx, service, a, options)
	if err != nil {
		return editResult{}, err
	}
	request.Method = http.MethodDelete
	_, err = service.Do(ctx, request)
	return newEditResult(plan.Changes, plan.Warnings, plan.DirectoryNote), err
}

func planRemoval(
	ctx context.Context, service *client.Client, a *wire.Assignment, options client.ChangeOptions,
) (wire.Plan, error) {
	options.DryRun = true
	return service.Change(ctx, wire.ChangeSet{Remove: []wire.Removal{{ID: a.ID}}}, options)
}

func (in *invocation) printEdit(result editResult) error {
	in.printChangeNote(result.DirectoryNote)
	in.printWarnings(in.locate(result.Warnings))
	return in.print(result, func() {
		before, after := result.Before, result.After
		if before != nil && after != nil && before.ETag == after.ETag {
			in.console.Out.Line("No change: %s has %s.", report.Target(after), report.Rights(after))
			return
		}
		report.Changes(in.console.Out, nil, result.Change)
	})
}
