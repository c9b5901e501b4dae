package ledger

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/secrets"
)

const (
	inventoryName = "entihub-definitions"
	// maxInventorySize leaves room in the secret for the JSON around the list.
	maxInventorySize = secrets.MaxValue - 64
	inventoryTimeout = 2 * time.Second
)

// inventory names the entity definitions and their restricted columns. It is kept in the secret store, so that a
// recovery can say what was lost even when the whole database is gone. It is never used for a decision.
type inventory struct {
	Entities []LostDefinition `json:"entities"`
	// Omitted counts the definitions that did not fit. Those with restricted columns are the last to be omitted.
	Omitted int `json:"omitted,omitempty"`
}

// LostDefinition is a definition that a recovery cannot keep, with the columns that it restricted.
type LostDefinition struct {
	Domain     string   `json:"d"`
	Entity     string   `json:"e"`
	Restricted []string `json:"r,omitempty"`
}

// Scope returns the entity that was defined.
func (d LostDefinition) Scope() policy.Scope {
	return policy.Scope{Domain: policy.StoredName(d.Domain), Entity: policy.StoredName(d.Entity)}
}

func inventoryOf(definitions policy.Definitions) (inv inventory) {
	all := definitions.In(policy.Scope{})
	slices.SortStableFunc(all, func(a, b *policy.Definition) int {
		return cmp.Compare(min(len(b.Restricted()), 1), min(len(a.Restricted()), 1))
	})
	size := 0
	for _, d := range all {
		entity := LostDefinition{d.Scope.Domain.String(), d.Scope.Entity.String(), d.Restricted()}
		if added := len(asJSON(entity)) + 1; size+added <= maxInventorySize {
			inv.Entities, size = append(inv.Entities, entity), size+added
		} else {
			inv.Omitted++
		}
	}
	return inv
}

// readInventory returns an empty inventory if there is none.
func (l *Ledger) readInventory(ctx context.Context) (inv inventory, err error) {
	secret, err := l.marker.secrets.Get(ctx, inventoryName, "")
	if errors.Is(err, secrets.ErrNotFound) || errors.Is(err, secrets.ErrDisabled) {
		return inv, nil
	}
	if err == nil && json.Unmarshal(secret.Value, &inv) != nil {
		return inventory{}, nil //nolint:nilerr // A corrupt inventory is treated as missing, and is written again.
	}
	return inv, err
}

// updateInventory follows a commit that changes definitions. It also runs after an instance's first commit and after a
// failure, which covers stores from before there was an inventory. It works in the background, so that a slow secret
// store cannot delay a revocation, and closes the channel when it is done.
func (l *Ledger) updateInventory(committed *Snapshot) <-chan struct{} {
	h, done := committed.head, make(chan struct{})
	redefines := len(h.Delta[definitions.name]) > 0 || h.Recovery
	if !redefines && (len(h.Layers[definitions.name]) == 0 || l.inventoryIsCurrent.Swap(true)) {
		close(done)
		return done
	}
	go func() {
		defer close(done)
		// One update at a time, or an older list could be written last.
		l.inventoryWriter <- struct{}{}
		defer func() { <-l.inventoryWriter }()
		err := retry(l.life, l.writeInventory)
		l.inventoryIsCurrent.Store(err == nil)
		if err != nil {
			l.logger.Warn("the list of entity definitions in the secret store is not up to date yet", "cause",
				err.Error())
		}
	}()
	return done
}

func (l *Ledger) writeInventory() error {
	ctx, cancel := context.WithTimeout(l.life, inventoryTimeout)
	defer cancel()
	stored, err := l.readInventory(ctx)
	if err != nil {
		return err
	}
	current, err := l.Current(ctx)
	if err != nil {
		return err
	}
	if wanted := asJSON(inventoryOf(current.Set.Definitions)); wanted != asJSON(stored) {
		_, err = l.marker.secrets.Set(ctx, inventoryName, []byte(wanted))
	}
	return err
}
