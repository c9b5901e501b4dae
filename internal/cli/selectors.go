package cli

import (
	"iter"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

// scopeFlags name a domain, or an entity in it.
type scopeFlags struct {
	domain, entity string
}

func (f *scopeFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.domain, "domain", "", "the domain's `name`")
	cmd.Flags().StringVar(&f.entity, "entity", "", "the entity's `name` (default: the domain itself)")
}

func orNil(flag string) *string {
	if flag == "" {
		return nil
	}
	return &flag
}

// principalFlags name one principal.
type principalFlags struct {
	user, group, apiKey string
}

var principalFlagNames = []string{"user", "group", "api-key"}

func (f *principalFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.user, "user", "", "a user's sign-in `name` or object id")
	cmd.Flags().StringVar(&f.group, "group", "", "a group's object `id` or display name")
	takesGroups(cmd, "group")
	cmd.Flags().StringVar(&f.apiKey, "api-key", "", "an API key's `name`")
	cmd.MarkFlagsMutuallyExclusive(principalFlagNames...)
}

func (f *principalFlags) given() bool { return *f != principalFlags{} }

func (f *principalFlags) written() (policy.PrincipalType, string) {
	switch {
	case f.group != "":
		return policy.Group, f.group
	case f.apiKey != "":
		return policy.APIKey, f.apiKey
	}
	return policy.User, f.user
}

func (f *principalFlags) endpoint() wire.Endpoint {
	if !f.given() {
		return wire.Endpoint{}
	}
	kind, name := f.written()
	return wire.Endpoint{PrincipalType: kind.String(), Principal: name}
}

// principalsFlags name any number of principals.
type principalsFlags struct {
	users, groups, apiKeys []string
}

func (f *principalsFlags) add(cmd *cobra.Command, prefix string) {
	cmd.Flags().StringArrayVar(&f.users, prefix+"user", nil, "a user's sign-in `name` or object id (repeatable)")
	cmd.Flags().StringArrayVar(&f.groups, prefix+"group", nil, "a group's object `id` or display name (repeatable)")
	takesGroups(cmd, prefix+"group")
	cmd.Flags().StringArrayVar(&f.apiKeys, prefix+"api-key", nil, "an API key's `name` (repeatable)")
}

func (f *principalsFlags) all() iter.Seq2[policy.PrincipalType, string] {
	return func(yield func(policy.PrincipalType, string) bool) {
		for kind, names := range [...][]string{policy.User: f.users, policy.Group: f.groups, policy.APIKey: f.apiKeys} {
			for _, name := range names {
				if !yield(policy.PrincipalType(kind), name) {
					return
				}
			}
		}
	}
}

// subjectFlags describe whom a question is about.
type subjectFlags struct {
	wire.Subject
}

func (f *subjectFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Name, "user", "", "the subject's sign-in `name` or object id (default: you)")
	cmd.Flags().StringVar(&f.ID, "user-id", "", "the subject's object `id`, beside its name")
	cmd.Flags().StringArrayVar(&f.Groups, "group", nil,
		"the object `id` or display name of a group that the subject is in (repeatable)")
	takesGroups(cmd, "group")
	cmd.Flags().BoolVar(&f.Lookup, "lookup", false,
		"have the directory supply the user's other identifier, groups and roles")
	cmd.Flags().StringArrayVar(&f.Roles, "role", nil, "an app `role` that the subject has (repeatable)")
	cmd.Flags().StringVar(&f.APIKey, "api-key", "", "the `name` of the API key that is the subject")
	for _, name := range []string{"user", "user-id", "group", "role", "lookup"} {
		cmd.MarkFlagsMutuallyExclusive("api-key", name)
	}
}

// subject returns nil for the caller. It reads --user as an assignment does, so that a check finds what was just
// granted.
func (f *subjectFlags) subject() *wire.Subject {
	subject := f.Subject
	name := strings.TrimSpace(subject.Name)
	onlyName := f.ID == "" && f.APIKey == "" && len(f.Groups)+len(f.Roles) == 0 && !f.Lookup
	switch {
	case onlyName && name == "":
		return nil
	case onlyName && !policy.NamesAUser(name):
		return &wire.Subject{APIKey: name}
	case subject.ID == "" && policy.IsObjectID(name):
		subject.ID, subject.Name = name, ""
	}
	return &subject
}
