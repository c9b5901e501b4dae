package terminal

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/tests/testneeds"
)

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	os.Exit(m.Run())
}

// screen is a console whose two streams go to one place.
type screen struct {
	*Console
	strings.Builder
}

func newScreen(terminal bool, environment map[string]string) *screen {
	getenv := func(name string) string { return environment[name] }
	s := &screen{}
	s.Console = New(&s.Builder, &s.Builder, getenv)
	s.Out, s.Err = s.stream(&s.Builder, terminal, getenv), s.stream(&s.Builder, terminal, getenv)
	return s
}

var inPipeline = map[string]string{"TF_BUILD": "True"}

func awkwardText() *rapid.Generator[string] {
	pieces := rapid.SampledFrom([]string{
		"#", "##", "vso", "VSO", "[", "##vso[task.complete]", "##[error]", "\x1b[2J", "\n", "\r", "\t", "\x7f", "\u009b",
		"\u202e", "\u200d", "\u2028", "\U000e0041", `\`, `"`, "%", ";", "]", "=", "+", " ", "é", "a",
	})
	return rapid.Map(rapid.SliceOfN(pieces, 0, 8), func(parts []string) string { return strings.Join(parts, "") })
}

func wantInert(t *rapid.T, printed string) {
	plain := strings.ToLower(strings.ReplaceAll(printed, "\u200d", ""))
	obeyed := func(r rune) bool { return r != '\n' && (unicode.IsControl(r) || r == '\u202e' || r == '\u2028') }
	if strings.Contains(plain, "##vso[") || strings.Contains(plain, "##[") || strings.ContainsFunc(printed, obeyed) || !utf8.ValidString(printed) {
		t.Fatalf("printed %q", printed)
	}
}

func TestTextStaysText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first, second := awkwardText().Draw(t, "first"), awkwardText().Draw(t, "second")+"\x9b"
		s := newScreen(false, inPipeline)
		s.Out.Line("%s%s", first, second)
		s.Out.Table(Table{Header: []string{"a", "b"}, Rows: [][]string{{first, second}}})
		s.Out.CSV(Table{Header: []string{"a", "b"}, Rows: [][]string{{first, second}}})
		wantInert(t, s.String())
		if lines := strings.Count(s.String(), "\n"); lines != 5 {
			t.Fatalf("%d lines in %q", lines, s.String())
		}
	})
}

func TestDocumentsKeepTheirMeaning(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := awkwardText().Draw(t, "text")
		encoded, _ := json.Marshal(map[string]string{"k": text})
		quoted, _ := yaml.Marshal(yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle, Value: text})
		asJSON, asYAML := newScreen(false, inPipeline), newScreen(false, inPipeline)
		var fromJSON, fromYAML map[string]string
		if asJSON.Out.Document(encoded) != nil || json.Unmarshal([]byte(asJSON.String()), &fromJSON) != nil || fromJSON["k"] != text {
			t.Fatalf("printed %q", asJSON.String())
		}
		wantInert(t, asJSON.String())
		export := "k: " + string(quoted) + "block: |-\n  one\n  ##vso[two]\n"
		if asYAML.Out.YAML([]byte(export)) != nil || yaml.Unmarshal([]byte(asYAML.String()), &fromYAML) != nil ||
			fromYAML["k"] != text || fromYAML["block"] != "one\n##vso[two]" {
			t.Fatalf("printed %q", asYAML.String())
		}
		wantInert(t, asYAML.String())
	})
}

func TestAnAnnotationIsOneCommand(t *testing.T) {
	s := newScreen(false, inPipeline)
	s.Error(Place{File: "a;b]%0A.yaml", Line: 3, Column: 7}, "bad\n##vso[task.complete] 100%")
	s.Warn(Place{}, "careful")
	want := "##vso[task.logissue type=error;sourcepath=a%3Bb%5D%AZP250A.yaml;linenumber=3;columnnumber=7]bad\\n# #vso[task.complete] 100%AZP25\n" +
		"##vso[task.logissue type=warning]careful\n"
	if s.String() != want {
		t.Errorf("got  %q\nwant %q", s.String(), want)
	}
}

func TestADocumentIsExactOnlyWhereNothingObeysIt(t *testing.T) {
	const body = "a\x1b[2J\t##vso[x]\r\n"
	for name, c := range map[string]struct {
		screen *screen
		want   string
	}{
		"pipe":     {newScreen(false, nil), body},
		"terminal": {newScreen(true, nil), "a\\x1b[2J\t##vso[x]\n"},
		"pipeline": {newScreen(false, inPipeline), "exact text\na\x1b[2J\t# #vso[x]\r\n"},
	} {
		if err := c.screen.Out.Document([]byte(body)); err != nil || !strings.HasSuffix(c.screen.String(), c.want) {
			t.Errorf("%s: got %q, %v", name, c.screen.String(), err)
		}
	}
}

func TestColourAndProgressOnlyOnATerminal(t *testing.T) {
	for want, s := range map[string]*screen{
		"done\n":                   newScreen(false, map[string]string{"TERM": "xterm"}),
		"Waiting...\r\x1b[Kdone\n": newScreen(true, map[string]string{"TERM": "xterm", "NO_COLOR": "1"}),
		"Waiting...\r\x1b[K\x1b[32mdone\x1b[0m\n": newScreen(true, map[string]string{"TERM": "xterm"}),
	} {
		done := s.Progress("Waiting")
		s.Out.Styled(Green, "done")
		if done(); s.String() != want {
			t.Errorf("got %q, want %q", s.String(), want)
		}
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "＝1": "'＝1", "\t=1": `\t=1`,
		"a;=1": "a;'=1", `a;"=1`: `a;'"=1`, "ann@example.com": "ann@example.com", `[A] = 'x, "y"'`: `[A] = 'x, "y"'`,
	} {
		s := newScreen(false, nil)
		s.Out.CSV(Table{Header: []string{"cell"}, Rows: [][]string{{cell}}})
		text, marked := strings.CutPrefix(s.String(), "\ufeff")
		records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		if err != nil || len(records) != 2 || records[1][0] != want || marked != (cell == "＝1") {
			t.Errorf("%q gave %q (%v), want the cell %q", cell, s.String(), err, want)
		}
	}
}
