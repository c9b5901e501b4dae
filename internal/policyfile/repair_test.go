package policyfile

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

var indentation = regexp.MustCompile(`(?m)^ +`)

func reindent(text, from, to string) string {
	return indentation.ReplaceAllStringFunc(text, func(spaces string) string { return strings.ReplaceAll(spaces, from, to) })
}

func encoder(e encoding.Encoding) func(string) string {
	return func(text string) string {
		encoded, err := e.NewEncoder().String(text)
		if err != nil {
			panic(err)
		}
		return encoded
	}
}

// savings change a file's bytes, but not its lines and columns.
var savings = map[string]func(string) string{
	"as it is":        func(text string) string { return text },
	"CRLF":            strings.NewReplacer("\n", "\r\n").Replace,
	"CR":              strings.NewReplacer("\n", "\r").Replace,
	"BOM":             encoder(unicode.UTF8BOM),
	"UTF-16LE":        encoder(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16BE":        encoder(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16LE no BOM": encoder(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"UTF-16BE no BOM": encoder(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"UTF-32LE":        encoder(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	"Windows-1252":    encoder(charmap.Windows1252),
}

var layouts = map[string]func(string) string{
	"spaces":               func(text string) string { return text },
	"no-break indentation": func(text string) string { return reindent(text, " ", "\u00a0") },
	"alternating no-break": func(text string) string { return reindent(text, "  ", "\u00a0 ") },
	"no-break throughout": func(text string) string {
		return strings.NewReplacer("- ", "-\u00a0", ": ", ":\u00a0").Replace(reindent(text, " ", "\u00a0"))
	},
	"tabs for two":   func(text string) string { return reindent(text, "  ", "\t") },
	"tabs for four":  func(text string) string { return reindent(text, "    ", "\t") },
	"tabs for eight": func(text string) string { return reindent(text, "        ", "\t") },
}

// additions are what a user appends to the doubled sample, with the rows that they add.
var additions = map[string][]string{
	"": nil,
	`    - users:
            - zoë@fabrikam.example
        domains: [Tax]
        rowFilterDsl: "[City] = 'a  b'"
        entities:
            - Rate
        actions: [read]
`: {"user zoë@fabrikam.example Tax/Rate: read [City] = 'a  b'"},
	`    # In line with the first key, as YAML wants it.
    - apiKeys: [load]
      domains: [Tax]
      entities: [Rate]
      actions:
        - read
`: {"API key load Tax/Rate: read"},
	`    - apiKeys: load
        domains: Tax
        entities: Rate
        actions: read
      rowFilterDsl: 1=1
`: {"API key load Tax/Rate: read 1=1"},
	`    - apiKeys: load
        rowFilterDsl: |
                [Note] = 'a

                users:b'
        domains: Tax
        entities: Rate
        actions: read
`: {"API key load Tax/Rate: read [Note] = 'a\n\nusers:b'"},
}

func TestDoubledSample(t *testing.T) {
	sample := readFile(t, "testdata/doubled.yaml")
	rows := []string{
		"user mei@fabrikam.example Legal: admin",
		"user ines@fabrikam.example Sales/Order: read, approve", "user tomas@fabrikam.example Sales/Order: read, approve",
		"user ines@fabrikam.example Sales/Quote: read, approve", "user tomas@fabrikam.example Sales/Quote: read, approve",
	}
	wantMessages(t, mustParse(t, sample).Warnings, "5:9 "+doublingRepaired)
	for addition, added := range additions {
		for margins, lay := range layouts {
			for saving, save := range savings {
				file := parseWith(t, save(lay(sample+addition)), forced)
				if got, want := summary(file.Assignments), slices.Concat(rows, added); !slices.Equal(got, want) || len(file.Warnings) == 0 {
					t.Fatalf("%s, %s: got %q, warnings %v; want %q and a warning", margins, saving, got, file.Warnings, want)
				}
			}
		}
	}
}

func TestPlacesAreThoseOfTheSavedFile(t *testing.T) {
	text := readFile(t, "testdata/doubled.yaml") + "    - users: é@x\n        domains: [É]\n        entities: []\n        actions: [read, fly]\n"
	for margins, lay := range layouts {
		laid := lay(text)
		before, _, _ := strings.Cut(laid, "fly")
		want := positionAfter([]byte(before))
		for saving, save := range savings {
			faults := mustRefuse(t, save(laid)).Errors
			if len(faults) != 1 || (position{faults[0].Line, faults[0].Column}) != want {
				t.Errorf("%s, %s: got %v, want one fault at %v", margins, saving, faults, want)
			}
		}
	}
}

func TestEachRepairIsNamed(t *testing.T) {
	const clean = "permissions:\n  - users:\n      - é@x\n    domains: D\n    entities: []\n    actions: read\n"
	for text, want := range map[string]string{
		reindent(clean, "  ", "\t"):                                                       "2:1 " + tabsRepaired,
		strings.ReplaceAll(clean, "- é", "-\té"):                                          "3:1 " + tabsRepaired,
		reindent(clean, " ", "\u00a0"):                                                    "2:1 " + noBreaksRepaired,
		strings.ReplaceAll(clean, "- é", "-\u00a0é"):                                      "3:1 " + noBreaksRepaired,
		strings.ReplaceAll(clean, "D", "[\u00a0'D']"):                                     "4:1 " + noBreaksRepaired,
		savings["Windows-1252"](clean):                                                    "3:9 the file is not UTF-8",
		strings.ReplaceAll(strings.Replace(clean, "é@x", "é@x # boss", 1), " ", "\u00a0"): "2:1 " + noBreaksRepaired,
	} {
		file := mustParse(t, text)
		wantSameAssignments(t, file.Assignments, mustParse(t, clean).Assignments)
		wantMessages(t, file.Warnings, want)
	}
}

func TestRepairKeepsBlanksInValues(t *testing.T) {
	const start = "permissions:\n\t- users: a@x\n\t\tdomains: D\n\t\tentities: E\n\t\tactions: read\n\t\trowFilterDsl: "
	for written, want := range map[string]string{
		"|\n\t\t\t[a] = 'x\n\t\t\t\t\u00a0y'\n":  "[a] = 'x\n\t\u00a0y'",
		"\"[a] = 'x\n\t\t\t\u00a0y\t-\u00a0z'\"": "[a] = 'x \u00a0y\t-\u00a0z'",
		"NOT [a] = 'x\u00a0y'\n\t\t\tAND 1=1":    "NOT [a] = 'x\u00a0y' AND 1=1",
	} {
		if got := parseWith(t, start+written, forced).Assignments[0].FilterText(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	statesItsIndent := start + "|1\n\t\t\t[a] = 'x\n\t\t\ty'\n"
	wantMessages(t, mustRefuse(t, statesItsIndent).Errors, "2:1 not valid YAML")
}

func TestWrongIndentationIsRefusedOrChangesNothing(t *testing.T) {
	const clean = `permissions:
  - users:
      - a@x
      - b@x
    groups:
      - g
    domains:
      - D
    entities:
      - E
      - F
    actions:
      - read
    rowFilterDsl: "[c] = 1"
  - apiKeys:
      - k
    rowFilterDsl: 2=2
    domains: G
    entities: H
    actions: write
  - users: c@x
    domains: G
    entities: H
    actions: []
`
	want, accepted := mustParse(t, clean).Assignments, 0
	rapid.Check(t, func(t *rapid.T) {
		for range 30 {
			text := reindent(clean, " ", rapid.SampledFrom([]string{" ", "  "}).Draw(t, "space"))
			lines := strings.Split(text, "\n")
			for range rapid.IntRange(1, 3).Draw(t, "slips") {
				i := rapid.IntRange(0, len(lines)-1).Draw(t, "line")
				lines[i] = rapid.StringMatching("( |  |    |\t|\u00a0){0,5}").Draw(t, "margin") + strings.TrimLeft(lines[i], " ")
			}
			if file, err := Parse([]byte(strings.Join(lines, "\n")), Options{}); err == nil {
				accepted++
				wantSameAssignments(t, file.Assignments, want)
			}
		}
	})
	if accepted == 0 {
		t.Error("every file was refused, so nothing was compared")
	}
}
