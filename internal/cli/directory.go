package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// namesGroups annotates a flag that takes groups, by their object ids or their display names.
const namesGroups = "namesGroups"

func takesGroups(cmd *cobra.Command, flag string) {
	must(cmd.Flags().SetAnnotation(flag, namesGroups, []string{}))
}

// resolveGroups puts object ids in place of the display names in a command's group flags.
func (in *invocation) resolveGroups(cmd *cobra.Command) (err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if err != nil || flag.Annotations[namesGroups] == nil {
			return
		}
		if once, ok := flag.Value.(*onceValue); ok {
			var id string
			if id, err = in.groupID(cmd.Context(), once.String()); err == nil {
				err = once.Value.Set(id)
			}
		} else if list, ok := flag.Value.(pflag.SliceValue); ok {
			names := list.GetSlice()
			for i := 0; i < len(names) && err == nil; i++ {
				names[i], err = in.groupID(cmd.Context(), names[i])
			}
			must(list.Replace(names))
		}
	})
	return err
}

// groupID looks up a group's display name. It keeps the name if assignments are stored under it, since some tenants'
// tokens carry names, or if the directory does not know it. The service then warns about it.
func (in *invocation) groupID(ctx context.Context, name string) (string, error) {
	if policy.IsObjectID(strings.TrimSpace(name)) {
		return name, nil
	}
	return withProgress(ctx, in, "Looking the group up", func(service *client.Client) (string, error) {
		stored, _ := service.Assignments(ctx, client.AssignmentQuery{PrincipalType: "group", Principal: name, Limit: 1})
		found, _ := client.Call[wire.AccountList](ctx, service,
			get("/directory", query{"q": name, "principalType": "group", "exact": "true"}))
		switch {
		case stored.Total > 0 || len(found.Items) == 0:
			return name, nil
		case len(found.Items) == 1:
			return found.Items[0].ID, nil
		}
		ids := make([]string, len(found.Items))
		for i, group := range found.Items {
			ids[i] = group.ID
		}
		return "", fmt.Errorf("%d groups are named %q. Give the object id of the one that you mean: %s",
			len(ids), name, strings.Join(ids, ", "))
	})
}

// printNote prints what the directory could not tell the service.
func (in *invocation) printNote(text string) {
	if text != "" {
		in.console.Notef("Note: %s.", withFlagNames(text))
	}
}

// printChangeNote is printNote for a change. The command asks for display names by itself, so an installation with no
// directory is not told at every change that they are missing. Every other part of the note is printed.
func (in *invocation) printChangeNote(text string) {
	parts := slices.DeleteFunc(strings.Split(text, "; "), func(part string) bool {
		return strings.HasPrefix(part, "names are missing") && strings.HasSuffix(part, entra.ErrGraphOff.Error())
	})
	in.printNote(strings.Join(parts, "; "))
}
