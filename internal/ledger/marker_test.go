package ledger

import "testing"

func TestAMarkRetiresEveryOtherKeyThatIsNotNewer(t *testing.T) {
	marked := mark{KeyVersion: "current", Generation: 5}
	for name, tc := range map[string]struct {
		mark       mark
		version    string
		generation int64
		want       bool
	}{
		"an older key":                       {marked, "other", 4, true},
		"another key of the same generation": {marked, "other", 5, true},
		"a first key that lost the race":     {mark{KeyVersion: "current"}, "other", 0, true},
		"a newer key":                        {marked, "other", 6, false},
		"its own key":                        {marked, "current", 5, false},
		"any key, if there is no mark":       {mark{}, "other", 0, false},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHead(&sealer{version: tc.version, generation: tc.generation}, 1, Note{})
			if got := tc.mark.retires(h); got != tc.want {
				t.Errorf("got %v, want %v", got, tc.want)
			}
		})
	}
}
