package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
)

func (in *invocation) sendChangeSet(ctx context.Context, flags *planFlags, set wire.ChangeSet) error {
	return in.change(ctx, flags, func(service *client.Client, options client.ChangeOptions) (wire.Plan, error) {
		return service.Change(ctx, set, options)
	})
}

func (in *invocation) removeCommand() *cobra.Command {
	var (
		flags  planFlags
		who    principalsFlags
		domain string
	)
	cmd := &cobra.Command{
		Use:     "remove",
		Short:   "Remove all of a principal's assignments",
		Long:    "Remove all of a principal's assignments that you may change. Rights that come through a group stay.",
		Example: "  entihub permissions remove --user bob@contoso.com -m \"Left in March\"",
		RunE: func(cmd *cobra.Command, _ []string) error {
			var set wire.ChangeSet
			for kind, name := range who.all() {
				set.Remove = append(set.Remove,
					wire.Removal{PrincipalType: kind.String(), Principal: name, Domain: orNil(domain)})
			}
			return in.sendChangeSet(cmd.Context(), &flags, set)
		},
	}
	in.addPlanFlags(cmd, &flags)
	who.add(cmd, "")
	cmd.Flags().StringVar(&domain, "domain", "", "remove only those in this domain")
	cmd.MarkFlagsOneRequired(principalFlagNames...)
	return cmd
}

func (in *invocation) copyCommand() *cobra.Command {
	var (
		flags  planFlags
		from   principalFlags
		to     principalsFlags
		domain string
	)
	cmd := &cobra.Command{
		Use:     "copy",
		Short:   "Give principals all of another's assignments",
		Long:    "Give principals all of another's assignments, the narrowing ones too. They keep what they have.",
		Example: "  entihub permissions copy --user alice@contoso.com --to-user dan@contoso.com --dry-run",
		RunE: func(cmd *cobra.Command, _ []string) error {
			source := from.endpoint()
			source.Domain = orNil(domain)
			var set wire.ChangeSet
			for kind, name := range to.all() {
				set.Copy = append(set.Copy,
					wire.Move{From: source, To: wire.Endpoint{PrincipalType: kind.String(), Principal: name}})
			}
			return in.sendChangeSet(cmd.Context(), &flags, set)
		},
	}
	in.addPlanFlags(cmd, &flags)
	from.add(cmd)
	to.add(cmd, "to-")
	cmd.Flags().StringVar(&domain, "domain", "", "copy only those in this domain")
	cmd.MarkFlagsOneRequired(principalFlagNames...)
	cmd.MarkFlagsOneRequired("to-user", "to-group", "to-api-key")
	return cmd
}

func (in *invocation) renameCommand() *cobra.Command {
	var (
		flags planFlags
		who   principalFlags
		where scopeFlags
		name  string
	)
	cmd := &cobra.Command{
		Use:   "rename",
		Short: "Move assignments to the new name of a domain, an entity or a principal",
		Example: `  entihub permissions rename --domain Sales --entity Account --to Customer
  entihub permissions rename --user alice@contoso.com --to alice.archer@contoso.com`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			move := wire.Move{From: who.endpoint()}
			move.From.Domain, move.From.Entity = orNil(where.domain), orNil(where.entity)
			switch {
			case who.given():
				move.To = wire.Endpoint{PrincipalType: move.From.PrincipalType, Principal: name}
			case where.entity != "":
				move.To = wire.Endpoint{Domain: move.From.Domain, Entity: &name}
			default:
				move.To.Domain = &name
			}
			return in.sendChangeSet(cmd.Context(), &flags, wire.ChangeSet{Rename: []wire.Move{move}})
		},
	}
	in.addPlanFlags(cmd, &flags)
	who.add(cmd)
	where.add(cmd)
	cmd.Flags().StringVar(&name, "to", "",
		"the new `name` of the principal, or else of the entity, or else of the domain")
	cmd.MarkFlagsOneRequired(append([]string{"domain"}, principalFlagNames...)...)
	require(cmd, "to")
	return cmd
}
