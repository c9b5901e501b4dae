package policyfile

import (
	"fmt"
	"slices"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/messages"
)

func TestAListInAVariableGetsAWarning(t *testing.T) {
	const entry = "permissions:\n- {groups: %q, domains: %q, entities: [%q], actions: read, rowFilterDsl: %q}"
	const group = "0b6f1c52-7d0e-4a53-9c1a-3f2e8d4b7a10"
	uses := map[string]string{
		"in NOT IN":   fmt.Sprintf(entry, group, "D", "E", "[A] NOT IN ('${V}')"),
		"in <>":       fmt.Sprintf(entry, group, "D", "E", "[A] <> 'x-${V}'"),
		"in Contains": fmt.Sprintf(entry, group, "D", "E", "NOT Contains([A], '${V}')"),
		"as entity":   fmt.Sprintf(entry, group, "D", "${V}", "[A] = 1"),
		"as domain":   fmt.Sprintf(entry, group, "${V}", "E", "[A] = 1"),
		"as group":    fmt.Sprintf(entry, "${V}", "D", "E", "[A] = 1"),
	}
	for value, isList := range map[string]bool{
		"RU,BY": true, "Order, Quote": true, "RU;BY": true, "RU|BY": true, "RU BY": true, "RU，BY": true, "[RU]": true,
		"RU": false, "New York": false, "O'Neil": false,
	} {
		for use, text := range uses {
			t.Run(value+" "+use, func(t *testing.T) {
				options := forced
				options.Variables = Variables{"V": value, "UNUSED": "a,b"}
				warnings := parseWith(t, text, options).Warnings
				if slices.Contains(messages.Codes(warnings), wire.WarnVariableList) != isList {
					t.Errorf("got %v", warnings)
				}
			})
		}
	}
}

func TestAListOfAddressesInAVariableIsReadAsAList(t *testing.T) {
	file := parseWith(t, `permissions: [{users: "${V}", domains: D, entities: [], actions: read}]`,
		Options{Variables: Variables{"V": "a@x.example; b@x.example"}})
	if len(file.Assignments) != 2 || !slices.Equal(messages.Codes(file.Warnings), []string{wire.WarnNameFixed}) {
		t.Errorf("got %q with %v", summary(file.Assignments), file.Warnings)
	}
}

func TestSyntaxThatIsNotFilledIsRefused(t *testing.T) {
	for _, written := range []string{
		"${X:-EU}", "${X-EU}", "${X,,}", "${#X}", "${Y:-${X}}", "${env:X}", "${ X }", "${x}",
		"${X", "$X", "eu-$X", "$env:X",
		"$(X)", "$(cat f)", "${{ parameters.X }}", "${{X}}", "$[ variables.X ]", "{{ X | upper }}",
		"#{X}#", "%X%", "__X__",
	} {
		for _, filter := range []string{"[A] <> '%s'", "[A] NOT IN ('a', '%s')", "NOT StartsWith([A], '%s')"} {
			filter := fmt.Sprintf(filter, written)
			t.Run(filter, func(t *testing.T) {
				text := fmt.Sprintf("permissions: [{users: a@x, domains: D, entities: E, actions: read, "+
					"rowFilterDsl: %q}]", filter)
				_, err := Parse([]byte(text), Options{Variables: Variables{"X": "US"}})
				if got := asError(t, err).Errors[0]; got.Code != wire.WarnRefusedFilter {
					t.Errorf("got %+v", got)
				}
			})
		}
	}
}
