package policyfile

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
	"pgregory.net/rapid"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/messages"
)

func FuzzParse(f *testing.F) {
	for _, path := range fixtures(f, "*/*.yaml") {
		f.Add([]byte(readFile(f, path)))
	}
	for _, lay := range layouts {
		f.Add([]byte(lay(readFile(f, "testdata/doubled.yaml"))))
	}
	f.Add([]byte(savings["UTF-16LE"]("permissions: []")))
	f.Add([]byte(`{"permissions":[{"users":"\/\ud83d\ude00@x","domains":"D","entities":[],"actions":[]}]}`))
	f.Add([]byte(soundTests))
	f.Fuzz(func(t *testing.T, data []byte) {
		given := bytes.Clone(data)
		if file, err := Parse(data, Options{}); err == nil {
			wantSameAssignments(t, mustParse(t, exported(t, file.Assignments)).Assignments, file.Assignments)
		} else {
			wantSorted(t, asError(t, err).Errors)
		}
		if _, _, err := ParseTests(data); err != nil {
			wantSorted(t, asError(t, err).Errors)
		}
		if !bytes.Equal(data, given) {
			t.Error("the input was changed")
		}
		if text, _, refused := decode(data); refused == nil {
			checkScanner(t, text)
			checkBatches(t, text)
		}
	})
}

func wantSorted(t *testing.T, faults []wire.Fault) {
	if listed := faults[:min(len(faults), messages.MaxListed)]; !slices.IsSortedFunc(listed, func(a, b wire.Fault) int { return a.Line - b.Line }) {
		t.Errorf("out of order: %v", listed)
	}
}

func TestScannerAgreesWithTheParser(t *testing.T) {
	pieces := rapid.SliceOfN(rapid.SampledFrom([]string{
		"a", "a", "b c", "k: ", "k:", "- ", "-", "? ", ": ", "[", "]", "{", "}", ",", "[a, b]", "{a, b: c}", "'", `"`, `\`, "#", " #",
		"|", ">", "|1", "&x ", "*x", "!t ", " ", "\t", "\n", "\n", "\n ", "\n  ", "\n   ", "\n- ", "\nk: ", "---", "...", "%", "é",
	}), 1, 14)
	rapid.Check(t, func(t *rapid.T) {
		for range 200 {
			checkScanner(t, []byte(strings.Join(pieces.Draw(t, "pieces"), "")))
		}
	})
}

// checkScanner holds the scanner to its two promises: it never counts too few nodes, and it knows each folded value.
func checkScanner(t failer, text []byte) {
	scanned, _ := scan(text, batchSize)
	if scanned.err != nil {
		return
	}
	root, _ := parseDocument(text)
	if root == nil {
		return
	}
	if nodes := countNodes(root); scanned.nodes+1 < nodes {
		t.Fatalf("counted %d nodes of %d in %q", scanned.nodes+1, nodes, text)
	}
	lines := strings.Split(string(text), "\n")
	for pending := []*yaml.Node{root}; len(pending) > 0; pending = append(pending[1:], pending[0].Content...) {
		node := pending[0]
		if node.Kind != yaml.ScalarNode || isQuoted(node) || node.Value == "" {
			continue
		}
		folded := scanned.folded[positionOf(node)]
		onOneLine := slices.ContainsFunc(lines[node.Line-1:], func(line string) bool { return strings.Contains(line, node.Value) })
		if !folded && !onOneLine || folded && !strings.ContainsAny(node.Value, " \n") {
			t.Fatalf("%q is taken as folded: %t, in %q", node.Value, folded, text)
		}
	}
}
