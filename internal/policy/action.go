package policy

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/spelling"
)

// Actions is a set of actions; each constant is a set of one. The bits are part of the stored format.
type Actions uint8

// The actions that an assignment can give, in the order in which they are shown.
const (
	Read Actions = 1 << iota
	Write
	Approve
	ViewRestricted
	Admin

	AllActions = Read | Write | Approve | ViewRestricted | Admin
)

var actionNames = []string{"read", "write", "approve", "viewrestricted", "admin"}

var storedActions = map[string]Actions{
	"read": Read, "write": Write, "approve": Approve, "admin": Admin,
	"viewrestricted": ViewRestricted, "view_restricted": ViewRestricted, "view-restricted": ViewRestricted,
	"view restricted": ViewRestricted, "readrestricted": ViewRestricted, "read_restricted": ViewRestricted,
	"read-restricted": ViewRestricted, "read restricted": ViewRestricted,
}

var checkOnlyActions = map[string]Actions{
	"manage": Admin, "deploy": Admin, "redeploy": Admin,
	"create": Write, "update": Write, "delete": Write,
	"reject": Approve,
}

// ParseAction reads an action that an assignment may give.
func ParseAction(text string) (Actions, error) {
	word := actionWord(text)
	if action, ok := storedActions[word]; ok {
		return action, nil
	}
	if action, ok := checkOnlyActions[word]; ok {
		return 0, fmt.Errorf("%q can be checked but not granted: grant %q, which includes it", word, action)
	}
	if nearest, ok := spelling.Nearest(word, actionNames); ok {
		return 0, fmt.Errorf("unknown action %s: did you mean %q?", excerpt(text), nearest)
	}
	return 0, fmt.Errorf("unknown action %s: use %s", excerpt(text), AllActions)
}

// ParseCheckAction reads an action in a check, where delete, for one, stands for write.
func ParseCheckAction(text string) (Actions, error) {
	if bit := slices.Index(actionNames, text); bit >= 0 {
		return 1 << bit, nil
	}
	if action, ok := checkOnlyActions[actionWord(text)]; ok {
		return action, nil
	}
	return ParseAction(text)
}

func actionWord(text string) string {
	return strings.ReplaceAll(strings.ToLower(Trim(text)), "\u00a0", " ")
}

// WithImplied adds the actions that these imply.
func (a Actions) WithImplied() Actions {
	switch {
	case a&Admin != 0:
		return AllActions
	case a&Write != 0:
		return a | Read
	}
	return a
}

// Allows reports whether holding these actions allows the given one.
func (a Actions) Allows(action Actions) bool {
	return action != 0 && a.WithImplied()&action == action
}

// Each yields the actions one by one, with their names.
func (a Actions) Each() iter.Seq2[Actions, string] {
	return func(yield func(Actions, string) bool) {
		for bit, name := range actionNames {
			if action := Actions(1) << bit; a&action != 0 && !yield(action, name) {
				return
			}
		}
	}
}

// Names lists the actions. The list is never nil.
func (a Actions) Names() []string {
	names := []string{}
	for _, name := range a.Each() {
		names = append(names, name)
	}
	return names
}

var actionLists = func() (lists [AllActions + 1]string) {
	for a := range lists {
		lists[a] = cmp.Or(strings.Join(Actions(a).Names(), ", "), "no actions")
	}
	return lists
}()

func (a Actions) String() string { return actionLists[a&AllActions] }
