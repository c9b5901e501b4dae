package ledger

import (
	"iter"
	"maps"
	"slices"

	"github.com/entihub/entihub/internal/policy"
)

// people is the kind that remembers who is behind the users that assignments name. The previous release ignores it when
// it reads, and leaves it out of the revisions that it writes.
var people = newDocuments("people",
	func(identity policy.Identity) string { return identity.ID },
	func(s *Snapshot) iter.Seq[policy.Identity] { return s.People.All() },
	func(s *Snapshot, put, _ []policy.Identity) { s.People = s.People.With(put...) })

// maxIdentifiers bounds the memory that remembered people take. Past it, no more are remembered.
const maxIdentifiers = 500_000

// Remember adds people to an edit of s, so that they are stored with the same revision.
func (s *Snapshot) Remember(edit Edit, identities []policy.Identity) Edit {
	if s.People.Size() >= maxIdentifiers {
		return edit
	}
	// A person whose name has gone to somebody else changes too.
	before, after, next := map[string]policy.Identity{}, map[string]policy.Identity{}, s.People.With(identities...)
	for _, identity := range identities {
		for _, identifier := range identity.Identifiers() {
			if old := s.People.FindAlsoFormer(identifier); old != nil {
				before[old.ID], after[old.ID] = *old, *next.Find(old.Identifiers()[0])
			}
		}
		after[identity.ID] = *next.Find(identity.Identifiers()[0])
	}
	return people.edit(edit, slices.Collect(maps.Values(before)), slices.Collect(maps.Values(after)))
}
