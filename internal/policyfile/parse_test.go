package policyfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/policy"
)

func TestParse(t *testing.T) {
	const rest = "domains: D, entities: E, actions: read"
	for name, c := range map[string]struct {
		text string
		want []string
	}{
		"no rows": {"permissions: []", nil},
		"every combination, in order": {
			"permissions: [{users: [b@x, a@x], domains: [D, C], entities: [E], actions: [write]}]",
			[]string{"user a@x C/E: write", "user b@x C/E: write", "user a@x D/E: write", "user b@x D/E: write"},
		},
		"a star beside an entity": {
			`permissions: [{users: a@x, domains: D, entities: [E, "*"], actions: read}]`,
			[]string{"user a@x D: read", "user a@x D/E: read"},
		},
		"keys in any case": {
			"Permissions: [{APIKEYS: k, Domains: D, ENTITIES: E, aCTIONS: READ, rowfilterdsl: '[a]=1'}]",
			[]string{"API key k D/E: read [a]=1"},
		},
		"names stay text": {
			"permissions: [{apiKeys: [010, 1.50, !!str null], domains: NO, entities: on, actions: read}]",
			[]string{"API key 010 NO/on: read", "API key 1.50 NO/on: read", "API key null NO/on: read"},
		},
		"an emptied list of principals beside another": {
			"permissions: [{users: , apiKeys: k, " + rest + "}]", []string{"API key k D/E: read"},
		},
		"repeats merge under the first spelling": {
			`permissions:
- {users: [A@x, a@x], domains: D, entities: E, actions: read, rowFilterDsl: "[c]=1"}
- {users: a@X, domains: d, entities: e, actions: approve, rowFilterDsl: "[c] = 1"}`,
			[]string{"user A@x D/E: read, approve [c]=1"},
		},
		"own keys beat merged ones, and earlier merges later ones": {
			`permissions:
- &one {users: &team [a@x], domains: D, entities: E, actions: read, rowFilterDsl: "[c]=1"}
- &two {users: *team, domains: F, entities: G, actions: write}
- {USERS: b@x, <<: [*two, *one]}`,
			[]string{"user a@x D/E: read [c]=1", "user a@x F/G: write", "user b@x F/G: write [c]=1"},
		},
		"JSON with its own escapes": {
			`{"permissions":[{"apiKeys":["a\/b\ud83d\ude00\\/"],"domains":"D","entities":[],"actions":["read"]}]}`,
			[]string{`API key a/b😀\/ D: read`},
		},
		"directive and markers": {
			"# rights\n%YAML 1.2\n---\npermissions: [{users: a@x, " + rest + "}]\n...\n", []string{"user a@x D/E: read"},
		},
		"a name on the line after its key": {
			"permissions:\n- users:\n    a@x\n\n  domains: >-\n    D\n  entities: E\n  actions: read", []string{"user a@x D/E: read"},
		},
		"no-break spaces within values are kept": {
			"permissions:\n- apiKeys: a:\u00a0b\n  domains: D\n  entities: E\n  actions: read", []string{"API key a:\u00a0b D/E: read"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			file := mustParse(t, c.text)
			if got := summary(file.Assignments); !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
			wantMessages(t, file.Warnings)
		})
	}
}

func TestErrorsGolden(t *testing.T) {
	eachGolden(t, "errors", func(t *testing.T, text string) string { return mustRefuse(t, text).Error() + "\n" })
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 `0:0 the file has no "permissions" key`,
		"---\n# nothing\n":                 `0:0 the file has no "permissions" key`,
		"{}":                               `1:1 the file has no "permissions" key`,
		"- users: a@x":                     `1:1 the file has no "permissions" key: it starts with a list`,
		"permision: []":                    `1:1 unknown key "permision": did you mean permissions?`,
		"permissions: []\nPERMISSIONS: []": "2:1 the key permissions is repeated",
		"permissions: {users: a@x}":        "1:14 permissions must be a list",
		"permissions: [~]":                 "1:15 an entry must have keys",
		"%TAG !a! b\n---\npermissions: []": "1:1 %TAG",
		"permissions: []\n# é\x00":         "2:4 the invisible character U+0000",
		"permissions: [] # a\u2028b":       "1:20 the invisible character U+2028",
		"permissions: []\n# é\n# \xe9":     "3:3 the file is neither UTF-8 nor Windows-1252",
		"\xff\xfep\x00\n\x00\x00\xd8a\x00": "2:1 the file starts as UTF-16 but is damaged",
		`{"permissions":[{"users":"\/@x","domains":"D","entities":[],"actions":"x"}]}`:                     `1:71 unknown action "x"`,
		"permissions: [{users: a@x, domains: D, entities: E, actions: read, rowFilterDsl: '[a] ='}]":       "1:82 rowFilterDsl: ",
		"permissions:\n- users: a@x\u00a0#\u00a0boss\n  domains: D\n  entities: E\n  actions: read":        `2:10 "a@x\u00a0#\u00a0boss" in users has a no-break space`,
		"permissions: [{domains: D, entities: E, actions: read, users: " + strings.Repeat("a", 257) + "}]": "1:63 the user name is longer",
	} {
		refused := mustRefuse(t, text)
		wantMessages(t, refused.Errors, want)
		if refused.TooLarge {
			t.Errorf("%q is called too large", text)
		}
	}
}

func TestAnErrorBehindAliasesIsListedOnce(t *testing.T) {
	const text = "permissions:\n- &e {users: a@x, domains: D, entities: E, actions: &a [fly]}\n- *e\n- {<<: *e, actions: *a}"
	wantMessages(t, mustRefuse(t, text).Errors, `2:57 unknown action "fly"`)
}

func TestErrorsAreCapped(t *testing.T) {
	for count, want := range map[int]string{130: "further errors not listed: 30", 20_000: "further errors not listed: at least 9900"} {
		faults := mustRefuse(t, "permissions:\n"+strings.Repeat("- x\n", count)).Errors
		wantMessages(t, faults[messages.MaxListed-1:], "101:3 an entry", "0:0 "+want)
	}
}

func TestDomainOption(t *testing.T) {
	only := Options{Domain: policy.StoredName("sales")}
	const text = "permissions:\n- {users: a@x, domains: [Sales, Legal], entities: [], actions: read}"
	_, err := Parse([]byte(text), only)
	wantMessages(t, asError(t, err).Errors, `2:33 the domain "Legal" is outside this import`)
	if _, err := Parse([]byte(strings.Replace(text, "Legal", "SALES", 1)), only); err != nil {
		t.Error(err)
	}
}

func TestWarnings(t *testing.T) {
	const text = `permissions:
- {apiKeys: [live, gone], users: bob, domains: D, entities: [], actions: read}
- {groups: [Sales team, 0b6f1c52-7d0e-4a53-9c1a-3f2e8d4b7a10], domains: D, entities: [], actions: read}
- {apiKeys: [live, gone], domains: D, entities: E, actions: []}
- {users: a@x, domains: D, entities: [E, F], actions: []}
- users: a@x, b@x
  domains: ["Legal, Risk"]
  actions: read
  entities: Price, net`
	others := []string{`3:13 the group "Sales team"`, `5:3 "actions: []" takes nothing from user a@x on D/E`, `6:10 the user "a@x, b@x" is a list of 2`, `9:13 "Price, net" is read as one name`}
	wantMessages(t, mustParse(t, text).Warnings, others...)

	file, err := Parse([]byte(text), Options{Validator: intake.Validator{HasKey: func(name policy.Name) bool { return name.Key() == "live" }}})
	if err != nil {
		t.Fatal(err)
	}
	wantMessages(t, file.Warnings, append([]string{`2:20 there is no API key named "gone"`, `2:34 "bob" is neither`}, others...)...)
}
