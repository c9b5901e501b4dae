package policyfile

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
	"gopkg.in/yaml.v3"
)

// repeated formats each number from 1 to count, with the one before it as the second argument.
func repeated(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i+1, i)
	}
	return text.String()
}

func combinations(users, domains, entities int, more string) string {
	return fmt.Sprintf("permissions:\n- &e {users: [%s], domains: [%s], entities: [%s], actions: read%s}\n",
		repeated(users, "u%[1]d@x,"), repeated(domains, "d%[1]d,"), repeated(entities, "e%[1]d,"), more)
}

// allocated stands in for time, which a loaded machine stretches: work on a bomb shows in memory too.
func allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestLimitsAreCheckedBeforeTheWork(t *testing.T) {
	longFilter := `, rowFilterDsl: "[a] = '` + strings.Repeat("x", 8000) + `'"`
	for name, c := range map[string]struct{ text, want string }{
		"size":           {strings.Repeat(" ", MaxSize+1), "limit of 32 MiB"},
		"list items":     {"permissions: [" + strings.Repeat("a,", maxNodes) + "]", "3000000 YAML nodes"},
		"keys alone":     {"{" + strings.Repeat("a,", maxNodes/2) + "}", "3000000 YAML nodes"},
		"comments":       {strings.Repeat("#\n", maxComments+1), "1000000 comments"},
		"flow nesting":   {strings.Repeat("[", 100_000), "32 levels"},
		"block nesting":  {strings.Repeat("- ", 100_000), "32 levels"},
		"one row more":   {combinations(100, 100, 100, "") + "- {users: a@x, domains: D, entities: E, actions: read}", "1000000 assignments"},
		"combinations":   {combinations(3000, 3000, 3000, ""), "1000000 assignments"},
		"unread names":   {strings.ReplaceAll(combinations(3000, 3000, 1, ""), "@x", "@x: y"), "1000000 assignments"},
		"a pasted list":  {strings.Replace(combinations(1, 1000, 1000, ""), "u1@x", "a@x.test; b@x.test", 1), "1000000 assignments"},
		"aliases":        {combinations(1000, 1, 1, "") + strings.Repeat("- *e\n", 1000), "1000000 assignments"},
		"merges":         {combinations(1000, 1, 1, "") + strings.Repeat("- {<<: *e}\n", 1000), "1000000 assignments"},
		"text of rows":   {combinations(100, 100, 4, longFilter), "256 MiB"},
		"chained merges": {"permissions:\n- {x: [&m0 {}," + repeated(100, "&m%d {<<: *m%d},") + "], <<: *m100}", "32 levels"},
	} {
		t.Run(name, func(t *testing.T) {
			var err error
			data := []byte(c.text)
			if size := allocated(func() { _, err = Parse(data, Options{}) }); size > 16<<20 {
				t.Errorf("the refusal took %d MiB", size>>20)
			}
			if refused := asError(t, err); !refused.TooLarge || !strings.Contains(refused.Error(), c.want) {
				t.Errorf("got %+v, want the limit %q", *refused, c.want)
			}
		})
	}
}

func TestAliasesAreNeverExpanded(t *testing.T) {
	merges := "permissions:\n- &m0 {users: a@x, domains: D, entities: E, actions: read}\n" + repeated(200, "- &m%d {<<: [*m%d, *m%[2]d, *m%[2]d]}\n")
	if assignments := mustParse(t, merges).Assignments; len(assignments) != 1 {
		t.Errorf("got %d rows", len(assignments))
	}
	lists := "permissions:\n- {users: [&l0 [a]," + repeated(50, "&l%d [*l%d, *l%[2]d],") + "], domains: D, entities: E, actions: read}"
	if refused := mustRefuse(t, lists); len(refused.Errors) != 51 {
		t.Errorf("got %v", refused)
	}
}

// An export must not be refused for what merely looks like nodes.
func TestTextIsNotCountedAsNodes(t *testing.T) {
	const text = "# a, b: [c]\na: \"x, [y]: {z\\\", \"\nb: |\n  - x: [\n  - y, z\nc: p, q - r\n  - s\nd: {e: 'f'', g', h: [i, j]}\n"
	var document yaml.Node
	scanned, _ := scan([]byte(text), batchSize)
	if err := yaml.Unmarshal([]byte(text), &document); err != nil || scanned.err != nil {
		t.Fatal(err, scanned.err)
	}
	if want := countNodes(document.Content[0]); scanned.nodes+1 != want {
		t.Errorf("counted %d nodes, want %d", scanned.nodes+1, want)
	}
}

func countNodes(node *yaml.Node) int {
	count := 1
	for _, child := range node.Content {
		count += countNodes(child)
	}
	return count
}

func TestParsingStopsWhenItsContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	validated := 0
	options := Options{Context: ctx, Validator: intake.Validator{HasKey: func(policy.Name) bool {
		validated++
		cancel()
		return true
	}}}
	text := strings.ReplaceAll(string(singleAssignmentEntries(100)), "users:", "apiKeys:")
	file, err := Parse([]byte(text), options)
	if file != nil || !errors.Is(err, context.Canceled) || validated != 1 {
		t.Errorf("got %v and %v, after %d entries", file, err, validated)
	}
}
