package ledger

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/secrets/secretstest"
	"github.com/entihub/entihub/internal/store/storetest"
)

// Damage invites a recovery, which would overwrite what the newer release has stored.
func TestAHeadOfANewerFormatIsRefusedAndIsNoDamage(t *testing.T) {
	items := storetest.NewMemory()
	config := Config{Store: items, Secrets: secretstest.NewMemory(), Logger: slog.New(slog.DiscardHandler)}
	snapshot, err := Open(t.Context(), config).Current(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	newer := *snapshot.head
	newer.Format++
	items.Put(headID, newer.encode(headID))
	_, err = Open(t.Context(), config).Current(t.Context())
	if _, damaged := errors.AsType[*DamageError](err); err == nil || damaged ||
		!strings.Contains(err.Error(), "newer release") {
		t.Errorf("got %v", err)
	}
}
