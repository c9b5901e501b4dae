package directory

import (
	"errors"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

func TestANameNeverChangesAPath(t *testing.T) {
	for name, want := range map[string]string{
		"a_b.example#EXT#@t.example": "/users/a_b.example%23EXT%23@t.example?",
		"$o'x@t.example":             "/users(%27%24o%27%27x%40t.example%27)?",
		"$x@y/../groups":             "/users?",
		"x@y/../groups":              "/users?",
		"x?$select=a@t.example":      "/users?",
	} {
		if got := lookupsFor(policy.Principal{Name: policy.StoredName(name)})[0].Path; !strings.HasPrefix(got, want) {
			t.Errorf("%s is looked up at %s", name, got)
		}
	}
	if got := lookupsFor(policy.Group.Named(policy.StoredName("../users"))); got != nil {
		t.Errorf("a group's name is looked up at %v", got)
	}
}

func TestAnAddressThatTwoGuestsShareIsNeither(t *testing.T) {
	d, shared := Directory{
		Verifier: new(entra.Verifier),
	}, policy.PrincipalKey{
		Type: policy.User,
		Name: "info@partner.example",
	}
	guests := []entra.Object{
		{
			ID:                "1",
			UserPrincipalName: "a#EXT#@t.example",
			Mail:              shared.Name,
		},
		{ID: "2", UserPrincipalName: "b#EXT#@t.example", Mail: shared.Name},
	}
	if d.uniqueMatch(shared, users, guests[:1]) == nil || d.uniqueMatch(shared, users, guests) != nil {
		t.Error("want a match for one guest, and none for two")
	}
}

func TestAnAccountThatCannotBeReadWholeIsNotLetIn(t *testing.T) {
	for permission, account := range map[string]Account{apps.needs: {App: true}, users.needs: {enabled: new(true)}} {
		if _, err := account.denialReason(
			[]string{entra.RoleUser},
		); !errors.Is(err, ErrUnavailable) ||
			!strings.Contains(err.Error(), permission) {
			t.Errorf("%+v: %v", account, err)
		}
	}
}
