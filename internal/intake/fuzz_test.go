package intake_test

import (
	"testing"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// What a name was read as must not hold a second name, or a hidden character.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{"bo@contoso.com;", `"Lind, Bo" <bo@contoso.com>, a@b`, "“Order”", "mailto:a@b.",
		"{44444444-4444-4444-8444-444444444444}", "R&D (EU)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, read := range []intake.Reader{intake.ReaderOf(policy.User), intake.ReaderOf(policy.Group),
			intake.ReadDomain, intake.ReadEntity} {
			name, _, err := intake.ReadOne(read, text)
			if err != nil || name.IsZero() {
				continue
			}
			if again, err := read(name.String()); policy.CheckName(name.String()) != nil ||
				err == nil && len(again.Meant) != 1 {
				t.Errorf("%q was read as %q, which is no one name", text, name)
			}
		}
	})
}
