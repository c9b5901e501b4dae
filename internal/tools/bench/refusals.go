package main

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

// The limits as they are documented, and not as the product's constants have them.
const (
	maxAssignments = 1_000_000
	maxText        = 256 << 20
	maxYAMLBody    = 32 << 20
	maxYAMLNodes   = 3_000_000
	// longestName is the longest user name with which a full set stays within maxText.
	longestName = maxText/maxAssignments - work.ScopeBytes
	// maxRefusalSeconds is the most seconds that a refusal may take.
	maxRefusalSeconds = 1.0
)

var refusalsHeading = []string{"Input", "Status", "Refused in", "Peak memory", "Result"}

// refusal is input past a limit, and words by which the answer names that limit.
type refusal struct {
	name, path string
	body       []byte
	status     int
	names      string
}

func yamlRefusals() []refusal {
	const path, tooLarge = "/permissions/yaml", http.StatusRequestEntityTooLarge
	const users = maxAssignments / work.AssignmentsPerUser
	oneMore := "  - {users: one@more.test, domains: D, entities: E, actions: read}\n"
	return []refusal{
		{
			"1,000,001 assignments", path, append(work.Combinations(0, users), oneMore...), tooLarge,
			"1000000 assignments",
		},
		{"Just over 256 MiB of text", path, work.LongNames(0, users, longestName+1), tooLarge, "256 MiB"},
		{"YAML body of 32 MiB and a byte", path, bytes.Repeat([]byte("#"), maxYAMLBody+1), tooLarge, "32 MiB"},
		{
			"Just over 3,000,000 nodes", path, work.TightEntries(0, maxYAMLNodes/work.TightEntryNodes+1), tooLarge,
			"3000000 YAML nodes",
		},
		{"10^15 combinations", path, work.HugeCombination(100_000), tooLarge, "1000000 assignments"},
		{"Aliases for 5 × 10^9 assignments", path, work.RepeatedAliases(10_000), tooLarge, "1000000 assignments"},
		{
			"Aliases nested to 10^20 names", path, work.NestedAliases(20), http.StatusBadRequest,
			string(wire.CodeInvalidYAML),
		},
	}
}

func numbered(count int, format string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, ",")
}

func jsonRefusals() []refusal {
	const check = `{"domain":"D","entity":"E","action":"read"}`
	const tooLarge, invalid = http.StatusRequestEntityTooLarge, http.StatusBadRequest
	padded := func(size int) []byte { return []byte(check + strings.Repeat(" ", size-len(check))) }
	filtered := func(filter string) []byte {
		return fmt.Appendf(nil, `{"domain":"D","entity":"E","action":"read","filter":%q}`, filter)
	}
	return []refusal{
		{"JSON body of 1 MiB and a byte", "/authorize", padded(1<<20 + 1), tooLarge, "1 MiB"},
		{"Records body of 16 MiB and a byte", "/authorize/rows", padded(16<<20 + 1), tooLarge, "16 MiB"},
		{
			"Batch of 1,001 checks", "/authorize/batch",
			[]byte(`{"checks":[` + strings.Repeat(check+",", 1000) + check + "]}"), invalid, "1000 checks",
		},
		{
			"Change set of 1,001 items", "/permissions/changes",
			[]byte(`{"remove":[` + strings.Repeat(`{"id":"0"},`, 1000) + `{"id":"0"}]}`), invalid, "limit is 1000",
		},
		{
			"Change set for 10^9 assignments", "/permissions/changes",
			fmt.Appendf(nil, `{"add":[{"apiKeys":[%s],"domains":[%[1]s],"entities":[%[1]s],"actions":[]}]}`,
				numbered(1000, `"n%d"`)),
			tooLarge, "1000000",
		},
		{
			"Description of 257 characters", "/permissions",
			fmt.Appendf(nil, `{"principal":"a@b","domain":"D","actions":[],"description":%q}`,
				strings.Repeat("d", 257)),
			invalid, "256 characters",
		},
		{
			"Definition of 1,001 columns", "/entities",
			fmt.Appendf(nil, `{"domain":"D","entity":"E","columns":[%s]}`,
				numbered(1001, `{"name":"c%d","type":"text"}`)),
			invalid, "1,000 columns",
		},
		{
			"Name of 257 characters", "/authorize",
			fmt.Appendf(nil, `{"domain":%q,"action":"read"}`, strings.Repeat("d", 257)), invalid, "256 characters",
		},
		{
			"Filter of 8,193 characters", "/authorize",
			filtered("[a]='" + strings.Repeat("x", 8193-len("[a]=''")) + "'"), invalid, "8,192 characters",
		},
		{
			"Filter of 33 levels", "/authorize", filtered(strings.Repeat("(", 33) + "[a]=1" + strings.Repeat(")", 33)),
			invalid, "32 levels",
		},
		{
			"Filter of 1,001 values", "/authorize", filtered("[a] IN (" + strings.Repeat("1,", 1000) + "1)"), invalid,
			"1,000 values",
		},
	}
}

func (b *bench) refusals() error {
	h, err := b.newHandler()
	if err != nil {
		return err
	}
	var failures error
	for _, r := range append(yamlRefusals(), jsonRefusals()...) {
		e := b.post(r.path, r.body, r.names)
		e.status = r.status
		failures = errors.Join(failures, b.refuse(h, r.name, e))
	}
	token := request(http.MethodGet, wire.Prefix+"/me", strings.Repeat("a", 32<<10+1), nil)
	return errors.Join(failures,
		b.refuse(h, "Token of 32 KiB and a byte", exchange{token, http.StatusUnauthorized, "32 KiB"}))
}

// refuse gives each input a process of its own, so that the peak is that input's.
func (b *bench) refuse(h *handler, name string, e exchange) error {
	var took, peak float64
	err := h.run(b.ctx, healthy, func(p *process) (err error) {
		if took, err = timed(func() error { return p.expect(e) }); err != nil {
			return err
		}
		if peak, err = p.peakWithinCap(); err == nil && took > maxRefusalSeconds {
			err = fmt.Errorf("the refusal took %s", seconds(took))
		}
		return errors.Join(err, p.expect(healthy))
	})
	b.report.add(refusalsHeading, name, fmt.Sprint(e.status), seconds(took), mebibytes(peak), verdict(err == nil))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
