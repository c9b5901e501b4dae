package ledger

import (
	"context"
	"iter"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

// storedDefinition and storedColumn are part of the stored format.
type storedDefinition struct {
	Domain  string         `json:"domain"`
	Entity  string         `json:"entity"`
	Columns []storedColumn `json:"columns"`
}

type storedColumn struct {
	Name       string      `json:"name"`
	Type       filter.Type `json:"type"`
	Values     []string    `json:"values,omitempty"`
	Restricted bool        `json:"restricted,omitempty"`
}

func storeDefinition(d *policy.Definition) storedDefinition {
	stored := storedDefinition{Domain: d.Scope.Domain.String(), Entity: d.Scope.Entity.String()}
	for _, column := range d.Columns {
		stored.Columns = append(stored.Columns, storedColumn(column))
	}
	return stored
}

func (d storedDefinition) definition() *policy.Definition {
	columns := make([]filter.Column, len(d.Columns))
	for i, column := range d.Columns {
		columns[i] = filter.Column(column)
	}
	return &policy.Definition{
		Scope: policy.Scope{Domain: policy.StoredName(d.Domain), Entity: policy.StoredName(d.Entity)}, Columns: columns,
	}
}

var definitions = newDocuments("definitions",
	// A name cannot contain a control character.
	func(d storedDefinition) string { return policy.Fold(d.Domain) + "\n" + policy.Fold(d.Entity) },
	func(s *Snapshot) iter.Seq[storedDefinition] {
		return func(yield func(storedDefinition) bool) {
			for d := range s.Set.Definitions.All() {
				if !yield(storeDefinition(d)) {
					return
				}
			}
		}
	},
	func(s *Snapshot, put, removed []storedDefinition) {
		var changes []policy.DefinitionChange
		for _, d := range removed {
			changes = append(changes, policy.DefinitionChange{Before: d.definition()})
		}
		for _, d := range put {
			changes = append(changes, policy.DefinitionChange{After: d.definition()})
		}
		s.Set = s.Set.Redefine(changes)
	})

func (e Edit) withDefinitions(changes []policy.DefinitionChange) Edit {
	var before, after []storedDefinition
	for _, change := range changes {
		if change.Before != nil {
			before = append(before, storeDefinition(change.Before))
		}
		if change.After != nil {
			after = append(after, storeDefinition(change.After))
		}
	}
	return definitions.edit(e, before, after)
}

// definitionChangesOf reads what a revision did to the definitions.
func (l *Ledger) definitionChangesOf(ctx context.Context, h *head) ([]policy.DefinitionChange, error) {
	deltas, err := l.readDeltas(ctx, h.sealer, definitions.name, h.Delta[definitions.name])
	if err != nil {
		return nil, err
	}
	var before, after []*policy.Definition
	for _, d := range deltas {
		for _, change := range d.documents {
			for list, text := range map[*[]*policy.Definition]string{&before: change.before, &after: change.after} {
				if text == "" {
					continue
				}
				stored, err := definitions.decode(text)
				if err != nil {
					return nil, err
				}
				*list = append(*list, stored.definition())
			}
		}
	}
	return policy.DiffDefinitions(before, after), nil
}
