package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/policy"
)

// grantRequest is what a grant command asks for. A field that is nil keeps its stored value.
type grantRequest struct {
	actions           policy.Actions
	replace, separate bool
	filter            *string
	expiresAt         *time.Time
	description       *string
}

func (in *invocation) grantCommand() *cobra.Command {
	var (
		flags                        editFlags
		g                            grantRequest
		filter, expires, description string
		noFilter, noActions          bool
	)
	cmd := &cobra.Command{
		Use:   "grant",
		Short: "Give principals actions on a domain or on entities",
		Long: `Give principals actions on a domain or on entities, in one revision.

A stored assignment keeps its actions, its filter and its end, unless a flag says otherwise.`,
		Example: `  entihub permissions grant --user alice@contoso.com --domain Finance --action read,write
  entihub permissions grant --user bob@contoso.com --user dan@contoso.com --domain Finance \
    --entity Customer --entity Invoice --action read --filter "[Country] = 'SK'" --expires 14d --dry-run`,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if g.actions, err = parseActions(flags.actions); err != nil {
				return usageError{err}
			}
			if filter != "" || noFilter {
				g.filter = &filter
			}
			if cmd.Flags().Changed("description") {
				g.description = &description
			}
			if expires != "" {
				g.expiresAt = new(time.Time)
				if !strings.EqualFold(expires, "never") {
					*g.expiresAt, err = parseExpiry(expires, time.Now().UTC().Truncate(time.Second))
				}
			}
			if err != nil {
				return err
			}
			g.replace = g.replace || noActions
			return in.edit(cmd.Context(), &flags, g.apply)
		},
	}
	in.addEditFlags(cmd, &flags, "the `actions` to add")
	cmd.Flags().BoolVar(&g.replace, "replace", false, "keep none of the stored actions")
	cmd.Flags().BoolVar(&noActions, "no-actions", false,
		"store no actions, so that the principal's rights on the domain do not apply to this entity")
	cmd.Flags().StringVar(&filter, "filter", "", "the row `filter`, in place of the stored one")
	cmd.Flags().BoolVar(&noFilter, "no-filter", false, "remove the stored filter")
	cmd.Flags().BoolVar(&g.separate, "separate", false,
		"apply --filter or --no-filter to these actions alone, and not to the stored ones too")
	cmd.Flags().StringVar(&expires, "expires", "",
		"`when` these actions end: 14d, 12h, a date, an RFC 3339 time, or never")
	cmd.Flags().StringVar(&description, "description", "", "`why` the assignment exists")
	allowEmpty(cmd, "description")
	cmd.MarkFlagsOneRequired("action", "no-actions")
	cmd.MarkFlagsMutuallyExclusive("action", "no-actions")
	cmd.MarkFlagsMutuallyExclusive("filter", "no-filter")
	return cmd
}

func (g grantRequest) apply(a *wire.Assignment) ([]wire.Grant, error) {
	if g.description != nil {
		a.Description = *g.description
	}
	stored := report.Grants(a)
	var grants []wire.Grant
	if !g.replace {
		grants = without(stored, g.actions)
	}
	if g.filter != nil && len(stored) == 1 && len(grants) == 1 && !g.separate && g.expiresAt == nil {
		grants[0].RowFilterDsl = *g.filter
	}
	given := [][]string{nil}
	if g.actions != 0 {
		given = slices.Collect(slices.Chunk(g.actions.Names(), 1))
	}
	for _, actions := range given {
		grant, err := g.grantFor(a, actions)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(grants, func(other wire.Grant) bool {
			return other.RowFilterDsl == grant.RowFilterDsl && other.ExpiresAt.Equal(grant.ExpiresAt)
		}); i >= 0 {
			grants[i].Actions = append(grants[i].Actions, actions...)
		} else {
			grants = append(grants, grant)
		}
	}
	return grants, nil
}

// grantFor returns the grant of one action, or of none. What the flags leave out comes from the stored grant that has
// the action, or else from all of them, so that a grant never removes a filter or an end unasked.
func (g grantRequest) grantFor(a *wire.Assignment, action []string) (wire.Grant, error) {
	sources := report.Grants(a)
	hasAction := func(s wire.Grant) bool { return action != nil && slices.Contains(s.Actions, action[0]) }
	if i := slices.IndexFunc(sources, hasAction); i >= 0 {
		sources = sources[i : i+1]
	}
	grant := wire.Grant{Actions: action, RowFilterDsl: sources[0].RowFilterDsl, ExpiresAt: sources[0].ExpiresAt}
	unclear := func(advice string) (wire.Grant, error) {
		return grant, fmt.Errorf("%s has %s. %s", report.Target(a), report.Rights(a), advice)
	}
	hasOtherFilter := func(s wire.Grant) bool { return s.RowFilterDsl != grant.RowFilterDsl }
	hasOtherEnd := func(s wire.Grant) bool { return s.Expired || !s.ExpiresAt.Equal(grant.ExpiresAt) }
	switch {
	case g.filter != nil:
		grant.RowFilterDsl = *g.filter
	case action != nil && slices.ContainsFunc(sources, hasOtherFilter):
		return unclear("Say which records " + action[0] + " is for, with --filter or --no-filter")
	}
	switch {
	case g.expiresAt != nil:
		grant.ExpiresAt = *g.expiresAt
	case action == nil:
		// After an end, the domain's assignment would apply again.
		grant.ExpiresAt = time.Time{}
	case slices.ContainsFunc(sources, hasOtherEnd):
		return unclear("Say when " + action[0] + " ends, with --expires and a time or never")
	}
	return grant, nil
}

// without takes actions out of grants, and drops those that have none left.
func without(grants []wire.Grant, actions policy.Actions) (kept []wire.Grant) {
	for _, grant := range grants {
		grant.Actions = slices.DeleteFunc(slices.Clone(grant.Actions), func(name string) bool {
			return slices.Contains(actions.Names(), name)
		})
		if len(grant.Actions) > 0 {
			kept = append(kept, grant)
		}
	}
	return kept
}

func (in *invocation) revokeCommand() *cobra.Command {
	var flags editFlags
	cmd := &cobra.Command{
		Use:   "revoke",
		Short: "Take actions out of assignments, or delete them",
		Long: `Take actions out of assignments, or without --action delete them.

An entity assignment that loses its last action stays, so that the one for the domain does not apply again.`,
		Example: "  entihub permissions revoke --user alice@contoso.com --domain Finance --action write",
		RunE: func(cmd *cobra.Command, _ []string) error {
			revoked, err := parseActions(flags.actions)
			if err != nil {
				return usageError{err}
			}
			return in.edit(cmd.Context(), &flags, func(a *wire.Assignment) ([]wire.Grant, error) {
				return revoke(a, revoked)
			})
		},
	}
	in.addEditFlags(cmd, &flags, "the `actions` to take out")
	return cmd
}

// revoke fails if another action still implies a revoked one. For example, write implies read.
func revoke(a *wire.Assignment, revoked policy.Actions) ([]wire.Grant, error) {
	if a.ID == "" {
		return nil, fmt.Errorf("there is no assignment of %s that you may see. "+
			"`entihub access` shows where a right comes from", report.Target(a))
	}
	if revoked == 0 {
		return nil, nil
	}
	stored := report.Grants(a)
	grants := without(stored, revoked)
	var kept policy.Actions
	for _, grant := range grants {
		actions, err := parseActions(grant.Actions)
		if err != nil {
			return nil, err
		}
		if !grant.Expired {
			kept |= actions
		}
	}
	switch implied := kept.WithImplied() & revoked; {
	case implied != 0:
		return nil, fmt.Errorf("%s would keep %s, which includes %s: revoke that too, "+
			"or say what is to stay with `entihub permissions grant --replace`",
			report.Target(a), kept, implied)
	case kept != 0, a.Expired, a.Entity == nil:
		return grants, nil
	}
	// With only expired grants left the assignment would no longer apply, and the domain's would.
	return []wire.Grant{{RowFilterDsl: stored[0].RowFilterDsl, ExpiresAt: a.ExpiresAt}}, nil
}

func parseActions(lists []string) (policy.Actions, error) {
	var actions policy.Actions
	for _, list := range lists {
		for name := range strings.SplitSeq(list, ",") {
			action, err := policy.ParseAction(name)
			if err != nil {
				return 0, err
			}
			actions |= action
		}
	}
	return actions, nil
}
