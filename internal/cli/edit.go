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
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
)

// maxRaces is how often a command starts over because somebody else changed what it was reading.
const maxRaces = 8

var errKeepsChanging = errors.New("others keep changing these assignments: try again")

// editFlags are what grant and revoke share: some assignments, some actions, and how to make the change.
type editFlags struct {
	planFlags
	who               principalsFlags
	domain            string
	entities, actions []string
}

func (f *editFlags) add(cmd *cobra.Command, actionUsage string) {
	f.planFlags.add(cmd)
	f.who.add(cmd, "")
	cmd.Flags().StringVar(&f.domain, "domain", "", "the domain's `name`")
	cmd.Flags().StringArrayVar(&f.entities, "entity", nil, "an entity's `name` (repeatable; default: the domain itself)")
	cmd.Flags().StringArrayVar(&f.actions, "action", nil, actionUsage+", with commas between or repeated: "+policy.AllActions.String())
	cmd.MarkFlagsOneRequired(principalFlagNames...)
	require(cmd, "domain")
	completeWith(cmd, "action", policy.AllActions.Names()...)
}

// editor changes a copy of an assignment, which has no ID if it is not stored. No grants at all remove it.
type editor func(assignment *wire.Assignment) ([]wire.Grant, error)

// edit reads assignments, edits them, and writes them on condition that they are still as they were read, so that
// nothing which somebody else stored meanwhile is lost.
func (in *invocation) edit(ctx context.Context, flags *editFlags, edit editor) error {
	targets, err := in.readTargets(flags)
	if err != nil {
		return err
	}
	// One assignment has a version of its own, so scripts that run side by side do not get in each other's way.
	if len(targets) == 1 && len(targets[0].principal.Meant) == 1 && !flags.DryRun && !flags.exitCode && flags.ifMatch == "" {
		result, err := work(ctx, in, "Changing the assignment", func(service *client.Client) (editResult, error) {
			return untilUnraced(func() (editResult, error) { return editOne(ctx, service, targets[0], flags.ChangeOptions, edit) })
		})
		if err != nil {
			return err
		}
		return in.printEdit(result)
	}
	return in.change(ctx, &flags.planFlags, func(service *client.Client, options client.ChangeOptions) (wire.Plan, error) {
		if options.IfRevision != nil {
			return editMany(ctx, service, targets, options, edit)
		}
		return untilUnraced(func() (wire.Plan, error) { return editMany(ctx, service, targets, options, edit) })
	})
}

func untilUnraced[T any](try func() (T, error)) (result T, err error) {
	for range maxRaces {
		if result, err = try(); !client.HasCode(err, wire.CodePreconditionFailed) && !client.HasCode(err, wire.CodeNotFound) {
			return result, err
		}
	}
	if client.HasCode(err, wire.CodeNotFound) {
		return result, err
	}
	return result, errKeepsChanging
}

// editMany makes one change set, which replaces each stored assignment with what edit makes of it.
func editMany(ctx context.Context, service *client.Client, targets []target, options client.ChangeOptions, edit editor) (wire.Plan, error) {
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
			grants, err := edit(&a)
			if err != nil {
				return wire.Plan{}, err
			}
			for _, grant := range grants {
				// Principals on the same terms share an entry, since a change set's items are limited.
				key := fmt.Sprintf("%q %q %q %q %s", a.Domain, entityOf(&a), a.Description, grant.RowFilterDsl, fmt.Sprint(grant.Actions, grant.ExpiresAt))
				if _, known := entries[key]; !known {
					entries[key] = len(set.Add)
					set.Add = append(set.Add, wire.Entry{Domains: []string{a.Domain}, Entities: []string{entityOf(&a)}, GrantInput: grantInput(grant), Description: a.Description})
				}
				entry := &set.Add[entries[key]]
				list := map[string]*[]string{"user": &entry.Users, "group": &entry.Groups, "apiKey": &entry.APIKeys}[a.PrincipalType]
				*list = append(*list, a.Principal)
			}
		}
	}
	return service.Change(ctx, set, options)
}

func entityOf(a *wire.Assignment) string { return *cmp.Or(a.Entity, new(policy.WholeDomain)) }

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
	Warnings []wire.Fault `json:"warnings,omitempty"`
}

func editOne(ctx context.Context, service *client.Client, target target, options client.ChangeOptions, edit editor) (result editResult, err error) {
	found, _, err := target.find(ctx, service)
	if err != nil {
		return result, err
	}
	next := found[0]
	grants, err := edit(&next)
	if err != nil {
		return result, err
	}
	request := client.Request{
		Method: http.MethodPost, Path: "/permissions", Header: http.Header{"If-None-Match": {"*"}},
		Query: query{"force": unlessZero(options.Force), "strict": unlessZero(options.Strict), "message": options.Message}.values(),
	}
	if next.ID != "" {
		result.Before = &found[0]
		request.Method, request.Path, request.Header = http.MethodPut, "/permissions/"+url.PathEscape(next.ID), http.Header{"If-Match": {next.ETag}}
	}
	if grants == nil {
		request.Method = http.MethodDelete
		_, err := service.Do(ctx, request)
		return result, err
	}
	input := wire.AssignmentInput{PrincipalType: next.PrincipalType, Principal: next.Principal, Domain: next.Domain, Entity: next.Entity, Description: &next.Description}
	for _, grant := range grants {
		input.Grants = append(input.Grants, grantInput(grant))
	}
	// Only a dry run tells what is gained and lost.
	request.JSON, request.ReadOnly = input, true
	request.Query.Set("names", "true")
	request.Query.Set("dryRun", "true")
	planned, err := client.Call[wire.StoredAssignment](ctx, service, request)
	if err != nil {
		return result, err
	}
	request.ReadOnly = false
	request.Query.Del("dryRun")
	written, err := client.Call[wire.StoredAssignment](ctx, service, request)
	if len(planned.Changes) == 1 {
		result.Gains, result.Loses = planned.Changes[0].Gains, planned.Changes[0].Loses
	}
	result.After, result.Warnings = &written.Assignment, written.Warnings
	return result, err
}

// printEdit also says when an entity's assignment starts or stops standing in for the domain's, since then a grant can
// take rights away and a revocation can give some.
func (in *invocation) printEdit(result editResult) error {
	in.reportFaults(in.console.Warn, result.Warnings)
	before, after := result.Before, result.After
	switch {
	case before == nil && after.OverridesDomain:
		in.console.Warn(terminal.Place{}, fmt.Sprintf("on %s this counts in place of the principal's assignment for %s, whose actions no longer hold there",
			entityOf(after), after.Domain))
	case after == nil && before.OverridesDomain:
		in.console.Warn(terminal.Place{}, fmt.Sprintf("the principal's assignment for %s now counts on %s again. To shut it out there, use `entihub permissions grant --no-actions`",
			before.Domain, entityOf(before)))
	}
	return in.print(result, func() {
		if before != nil && after != nil && before.ETag == after.ETag {
			in.console.Out.Line("No change: %s has %s.", report.Target(after), report.Rights(after))
			return
		}
		report.Changes(in.console.Out, result.Change)
	})
}
