package admin

import (
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
)

func TestALiveKeyThatNobodyUsesIsAFinding(t *testing.T) {
	at := time.Now()
	old, lately := at.Add(-idleKeyAge-time.Hour), at.Add(-time.Hour)
	found := idleKeys([]ledger.Key{
		{Name: "idle", CreatedAt: old, LastUsedAt: old}, {Name: "busy", CreatedAt: old, LastUsedAt: lately},
		{Name: "new", CreatedAt: lately}, {Name: "revoked", CreatedAt: old, RevokedAt: lately},
	}, at)
	if len(found) != 1 || found[0].Name.String() != "idle" {
		t.Errorf("got %+v", found)
	}
}
