package policyfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
	"pgregory.net/rapid"
)

func dump(node *yaml.Node) string {
	if isNull(node) && node.Value == "" {
		return "()" // yaml.v3 may place a value that is not there at whatever comes next
	}
	text := fmt.Sprintf("(%d:%d %d %s %q", node.Line, node.Column, node.Style, node.Tag, node.Value)
	for _, child := range node.Content {
		text += dump(child)
	}
	return text + ")"
}

// checkBatches cuts a text at every item, and reports whether it could then be read. If so, the items are the same.
func checkBatches(t failer, text []byte) bool {
	read := func(r *reader, list value) (items []string) {
		for item := range r.items(list) {
			items = append(items, dump(item.node))
		}
		return items
	}
	_, batches := scan(text, 1)
	batched, ok := readBatches(newReader(nil), batches, "permissions", read)
	if !ok {
		return false
	}
	whole := readWhole(newReader(nil), text, "permissions", read)
	if (batched.err == nil) != (whole.err == nil) || !slices.Equal(batched.result, whole.result) {
		t.Fatalf("%q\nin batches: %v %v\nas a whole: %v %v", text, batched.result, batched.err, whole.result, whole.err)
	}
	return true
}

func TestBatchesGiveTheSameTree(t *testing.T) {
	pieces := rapid.SliceOfN(rapid.SampledFrom([]string{
		"\n- ", "\n- ", "\n- ", "\n- a", "\n- k: ", "\n-", "\n", "\n ", "\n  ", "\r", "\r- ", "a", "k: ", "- ", "? ", "[", "]", "'", `"`,
		" #", "|", "|+", ">1", "&x ", "*x", "\t", "\r...", "\r---", "\r%YAML 1.1",
	}), 1, 10)
	batched := 0
	rapid.Check(t, func(t *rapid.T) {
		// In the pieces, LF starts a line at the list's indent and CR one at the margin.
		lines := strings.NewReplacer("\n", rapid.SampledFrom([]string{"\n", "\n  "}).Draw(t, "indent"), "\r", "\n")
		for range 100 {
			if checkBatches(t, []byte(lines.Replace("permissions:\n- "+strings.Join(pieces.Draw(t, "pieces"), "")))) {
				batched++
			}
		}
	})
	if batched == 0 {
		t.Error("nothing was read in batches")
	}
}

func TestTheEndOfALongFile(t *testing.T) {
	const entries, lastLine = 400, 400*9 + 2
	long := string(singleAssignmentEntries(entries))
	if _, batches := scan([]byte(long), batchSize); len(batches) < 3 {
		t.Fatalf("the file has only %d batches", len(batches))
	}
	aliased := strings.Replace(long, "- users:", "- &first\n    users:", 1) + "  - {<<: *first, users: a@x}"
	if assignments := mustParse(t, aliased).Assignments; len(assignments) != entries+1 {
		t.Errorf("got %d rows", len(assignments))
	}
	for end, want := range map[string]string{
		"  - {users: a@x, domains: D, entities: E, actions: fly}": "52 unknown action",
		"  - users: a: b":   "13 not valid YAML",
		"permissions: []":   "1 the key permissions is repeated",
		"---\n  - users: a": "1 a second YAML document",
	} {
		wantMessages(t, mustRefuse(t, long+end).Errors, fmt.Sprintf("%d:%s", lastLine, want))
	}
}
