package policyfile

import (
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/policy"
)

// block is an entry of an export. Its names are as written, so that two spellings of one name stay apart.
type block struct {
	principals        [domainsKey][]string
	domains, entities []string
	terms
	displayName func(policy.Principal) string
}

// terms are one grant, with its assignment's description.
type terms struct {
	actions                        policy.Actions
	filter, expiresAt, description string
}

// texts yields the keys that hold a text.
func (t terms) texts() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for i, text := range [...]string{t.filter, t.expiresAt, t.description} {
			if text != "" && !yield(entrySchema.keys[filterKey+i], text) {
				return
			}
		}
	}
}

func termsOf(assignment *policy.Assignment, grant policy.Grant) terms {
	t := terms{actions: grant.Actions, filter: grant.Filter.String(), description: assignment.Description()}
	if !grant.ExpiresAt.IsZero() {
		t.expiresAt = grant.ExpiresAt.UTC().Format(time.RFC3339Nano)
	}
	return t
}

// lists yields the keys that hold names, in the order in which they are written.
func (b *block) lists() iter.Seq2[string, []string] {
	return func(yield func(string, []string) bool) {
		for key, names := range [...][]string{
			usersKey: b.principals[usersKey], groupsKey: b.principals[groupsKey], apiKeysKey: b.principals[apiKeysKey],
			domainsKey: b.domains, entitiesKey: b.entities, actionsKey: b.actions.Names(),
		} {
			if (key >= domainsKey || len(names) > 0) && !yield(entrySchema.keys[key], names) {
				return
			}
		}
	}
}

// group folds assignments into few entries, in the order of their first assignments. It joins the principals that have
// the same rights in a scope, then the entities that have the same principals, then the domains that have the same
// entities.
func group(assignments []*policy.Assignment) []*block {
	blocks := joinPrincipals(slices.SortedFunc(slices.Values(assignments), policy.Compare))
	blocks = join(blocks, func(b *block) (joined *[]string, other []string) { return &b.entities, b.domains })
	return join(blocks, func(b *block) (joined *[]string, other []string) { return &b.domains, b.entities })
}

func joinPrincipals(sorted []*policy.Assignment) []*block {
	type groupKey struct {
		domain, entity string
		terms
	}
	var blocks []*block
	byKey := map[groupKey]*block{}
	for _, a := range sorted {
		for _, grant := range a.Grants() {
			key := groupKey{a.Scope.Domain.String(), a.Scope.Entity.String(), termsOf(a, grant)}
			b := byKey[key]
			if b == nil {
				b = &block{domains: []string{key.domain}, terms: key.terms}
				if !a.Scope.IsDomain() {
					b.entities = []string{key.entity}
				}
				blocks, byKey[key] = append(blocks, b), b
			}
			b.principals[a.Principal.Type] = append(b.principals[a.Principal.Type], a.Principal.Name.String())
		}
	}
	return blocks
}

// join merges the blocks that differ only in one of their domains and entities; split says which, and gives the other.
func join(blocks []*block, split func(*block) (joined *[]string, other []string)) []*block {
	type groupKey struct {
		users, groups, apiKeys, other string
		terms
		wholeDomain bool
	}
	// No name contains a line end.
	text := func(names []string) string { return strings.Join(names, "\n") }
	kept := blocks[:0]
	byKey := map[groupKey]*[]string{}
	for _, b := range blocks {
		joined, other := split(b)
		key := groupKey{
			text(b.principals[usersKey]), text(b.principals[groupsKey]), text(b.principals[apiKeysKey]), text(other),
			b.terms, len(b.entities) == 0,
		}
		if first := byKey[key]; first != nil {
			*first = append(*first, *joined...)
		} else {
			kept, byKey[key] = append(kept, b), joined
		}
	}
	return kept
}
