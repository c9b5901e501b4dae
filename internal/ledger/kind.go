package ledger

import (
	"encoding/json"
	"fmt"
	"iter"
	"slices"

	"github.com/entihub/entihub/internal/policy"
)

// kind is one sort of thing that a revision holds. Each kind has its own deltas and layers, so a change to one costs
// nothing for the others, and damage to one does not affect them.
type kind struct {
	// name starts the ids of the kind's items, and is part of the stored format.
	name string
	// maxLayers is how many layers may pile up before the newest are merged.
	maxLayers int
	// diff returns the delta that leads from one snapshot to another.
	diff func(from, to *Snapshot) delta
	// apply changes a snapshot that is not shared yet. It must not modify what that snapshot shares with older ones.
	apply func(*Snapshot, delta) error
}

var kinds = []*kind{assignments, apiKeys.kind, definitions.kind, people.kind}

var assignments = &kind{
	name:      "assignments",
	maxLayers: 8,
	diff: func(from, to *Snapshot) delta {
		if from.Set.Len() > 0 {
			return delta{assignments: from.ids.diff(to.ids)}
		}
		additions := make([]policy.Change, 0, to.Set.Len())
		for assignment := range to.Set.InOrder() {
			additions = append(additions, policy.Change{After: assignment})
		}
		return delta{assignments: additions}
	},
	apply: func(s *Snapshot, d delta) error {
		s.applyAssignments(d.assignments)
		s.applyAssignments(d.kept)
		return nil
	},
}

// documents is a kind whose members are stored as JSON.
type documents[T any] struct {
	*kind
	nameOf func(T) string
}

// newDocuments describes a kind by the unique name of a member, all members of a snapshot, and how to change those.
// One call of update never both puts and removes a name.
func newDocuments[T any](
	name string, nameOf func(T) string, all func(*Snapshot) iter.Seq[T], update func(s *Snapshot, put, removed []T),
) documents[T] {
	k := documents[T]{kind: &kind{name: name, maxLayers: 4}, nameOf: nameOf}
	k.diff = func(from, to *Snapshot) delta { return k.between(all(from), all(to)) }
	k.apply = func(s *Snapshot, d delta) error {
		var put, removed []T
		for _, change := range d.documents {
			list, text := &put, change.after
			if text == "" {
				list, text = &removed, change.before
			}
			member, err := k.decode(text)
			if err != nil {
				return err
			}
			*list = append(*list, member)
		}
		update(s, put, removed)
		return nil
	}
	return k
}

func (k documents[T]) decode(text string) (member T, err error) {
	if err := json.Unmarshal([]byte(text), &member); err != nil {
		return member, fmt.Errorf("decoding the %s: %w", k.name, err)
	}
	return member, nil
}

// edit returns the edit with the members before replaced by those after. Both may omit unchanged ones.
func (k documents[T]) edit(e Edit, before, after []T) Edit {
	return e.with(k.kind, k.between(slices.Values(before), slices.Values(after)))
}

func (k documents[T]) between(before, after iter.Seq[T]) delta {
	changes := map[string]documentChange{}
	for member := range before {
		changes[k.nameOf(member)] = documentChange{name: k.nameOf(member), before: asJSON(member)}
	}
	for member := range after {
		name, text := k.nameOf(member), asJSON(member)
		if changes[name].before == text {
			delete(changes, name)
		} else {
			changes[name] = documentChange{name: name, before: changes[name].before, after: text}
		}
	}
	return delta{documents: sortedDocuments(changes)}
}

// asJSON is for the ledger's own types, which always encode.
func asJSON[T any](value T) string {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(text)
}
