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

// group folds rows into few entries, in the order of their first rows. It joins the principals that have the same
// rights in a scope, then the entities that have the same principals, then the domains that have the same entities.
func group(assignments []*policy.Assignment) []*block {
	if !slices.IsSortedFunc(assignments, policy.Compare) {
		assignments = slices.SortedFunc(slices.Values(assignments), policy.Compare)
	}
	blocks := joinPrincipals(assignments)
	blocks = join(blocks, func(b *block) (joined *[]string, other []string) { return &b.entities, b.domains })
	return join(blocks, func(b *block) (joined *[]string, other []string) { return &b.domains, b.entities })
}

func joinPrincipals(sorted []*policy.Assignment) []*block {
	type likeness struct {
		domain, entity string
		terms
	}
	var blocks []*block
	byLikeness := map[likeness]*block{}
	for _, assignment := range sorted {
		for _, grant := range assignment.Grants() {
			like := likeness{assignment.Scope.Domain.String(), assignment.Scope.Entity.String(), termsOf(assignment, grant)}
			b := byLikeness[like]
			if b == nil {
				b = &block{domains: []string{like.domain}, terms: like.terms}
				if !assignment.Scope.IsDomain() {
					b.entities = []string{like.entity}
				}
				blocks, byLikeness[like] = append(blocks, b), b
			}
			b.principals[assignment.Principal.Type] = append(b.principals[assignment.Principal.Type], assignment.Principal.Name.String())
		}
	}
	return blocks
}

// join merges the blocks that differ only in one of their domains and entities; split says which, and gives the other.
func join(blocks []*block, split func(*block) (joined *[]string, other []string)) []*block {
	type likeness struct {
		users, groups, apiKeys, other string
		terms
		wholeDomain bool
	}
	// No name holds a line end.
	text := func(names []string) string { return strings.Join(names, "\n") }
	kept := blocks[:0]
	byLikeness := map[likeness]*[]string{}
	for _, b := range blocks {
		joined, other := split(b)
		like := likeness{
			text(b.principals[usersKey]), text(b.principals[groupsKey]), text(b.principals[apiKeysKey]), text(other),
			b.terms, len(b.entities) == 0,
		}
		if first := byLikeness[like]; first != nil {
			*first = append(*first, *joined...)
		} else {
			kept, byLikeness[like] = append(kept, b), joined
		}
	}
	return kept
}
