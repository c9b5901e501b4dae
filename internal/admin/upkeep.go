package admin

import (
	"context"
	"fmt"

	"github.com/entihub/entihub/internal/ledger"
)

// RotateRootKey makes a revision under a new version of the root key, and returns that version.
func (s *Service) RotateRootKey(ctx context.Context, intent Intent) (Outcome, string, error) {
	if err := intent.Caller.RequireGlobalAdmin("rotate the root key"); err != nil {
		return Outcome{}, "", err
	}
	note := intent.note(kindRotation, "Rotated the root key")
	snapshot, version, err := s.ledger.Rotate(ctx, note)
	if err != nil {
		return Outcome{}, "", err
	}
	return Outcome{Revision: snapshot.Revision(), Summary: note.Summary}, version, nil
}

// Prune deletes the revisions before one.
func (s *Service) Prune(ctx context.Context, intent Intent, before uint64) (Outcome, ledger.Pruning, error) {
	if err := intent.Caller.RequireGlobalAdmin("prune the history"); err != nil {
		return Outcome{}, ledger.Pruning{}, err
	}
	note := intent.note(kindPrune, fmt.Sprintf("Pruned the revisions before %d", before))
	pruning, err := s.ledger.Prune(ctx, before, note, intent.DryRun)
	outcome := Outcome{Revision: pruning.Revision}
	if pruning.Pruned > 0 {
		outcome.Summary = note.Summary
	}
	return outcome, pruning, err
}
