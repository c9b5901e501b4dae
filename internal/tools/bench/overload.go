package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

const (
	authZenBatch     = "/access/v1/evaluations"
	overloadRequests = 100
	maxOverloadPeak  = 1 << 30
	maxMedianCheck   = 0.050
	// maxIdleCPU is the share of one core that an idle process may show, from its timers and the kernel's rounding.
	maxIdleCPU = 0.05
)

var overloadHeading = []string{
	"100 at once, again and again", "Statuses", "Peak memory", "Others' median check", "CPU a second after", "Result",
}

// overload is one expensive request, from one of the callers.
type overload struct {
	name, caller, method, path, body string
}

func copies(count int, item string) string { return strings.Repeat(item+",", count-1) + item }

func (b *bench) overloads() []overload {
	const post, guid, scope = http.MethodPost, `"%08d-0000-4000-8000-00000000000A"`, `"domain":"Load","entity":"E"`
	inGroups := strings.Repeat("[a] NOT IN @user.groups AND ", 18) + "[a] NOT IN @user.groups"
	member := func(groups int) string {
		return `"subject":{"name":"member@load.example","groups":[` + numbered(groups, guid) + `]}`
	}
	users := b.scaled(maxAssignments / work.AssignmentsPerUser)
	combinations := `{"add":[{"actions":["read"],"users":[` + numbered(users, `"u%d@load.example"`) + `],"domains":[` +
		numbered(work.Domains, `"New%d"`) + `],"entities":[` + numbered(work.Entities, `"E%d"`) + `]}]}`
	return []overload{
		{"Batch of 1 MiB of {}", "users", post, "/authorize/batch", `{"checks":[` + copies(349_000, "{}") + `]}`},
		{"16 MiB of empty columns", "user", http.MethodPut, "/entities",
			`{"items":[{"columns":[` + copies(5_500_000, "{}") + `]}]}`},
		{"16 MiB of empty columns", "steward", http.MethodPut, "/entities",
			`{"items":[` + copies(20_000, `{"columns":[`+copies(270, "{}")+`]}`) + `]}`},
		{"90 checks with 19 lists of 1,800 groups", "steward", post, "/authorize/batch", `{` + member(1800) +
			`,"checks":[` + copies(90, `{`+scope+`,"action":"read","dialect":"postgres","filter":"`+inGroups+`"}`) + `]}`},
		{"That filter on a value of 500 KB", "user", post, "/filters/validate",
			`{` + member(11_000) + `,"rowFilterDsl":"` + inGroups + `","row":{"a":"` + strings.Repeat("É", 250_000) + `"}}`},
		{"That filter on a value of 200 bytes", "users", post, "/filters/validate",
			`{` + member(11_000) + `,"rowFilterDsl":"` + inGroups + `","row":{"a":"` + strings.Repeat("É", 100) + `"}}`},
		{"1,000,000 records, 900 values each", "checker", post, "/authorize/rows", `{` + member(1) + `,` + scope +
			`,"action":"read","filter":"[a] IN (` + numbered(900, "%d") + `)","rows":[` + copies(1e6, `{"a":1234567}`) + `]}`},
		{"1,000,000 records", "users", post, "/authorize/rows",
			`{` + scope + `,"action":"read","rows":[` + copies(1e6, `{"a":1234567}`) + `]}`},
		{"1,000 AuthZEN items, 11,000 groups", "checker", post, authZenBatch,
			`{"subject":{"type":"user","id":"a@b","properties":{"groups":[` + numbered(11_000, guid) + `]}},"action":` +
				`{"name":"read"},"resource":{"type":"Load/E","id":"1"},"evaluations":[` + copies(1000, "{}") + `]}`},
		{"All rights of 11,000 groups", "checker", post, "/access", `{` + member(11_000) + `}`},
		{"Plan of the largest change set", "checker", post, "/permissions/changes?dryRun=true", combinations},
		{"Plan of the largest import", "checker", post, "/permissions/yaml?dryRun=true", string(work.Combinations(1, users))},
		{"Export of an old revision", "checker", http.MethodGet, "/permissions/yaml?revision=1", ""},
		{"Search of the history", "checker", http.MethodGet, "/revisions?principal=nobody@load.example", ""},
		{"Search of the assignments", "checker", http.MethodGet, "/permissions?q=a&sort=filter", ""},
		{"120 KB of headers", "nobody", http.MethodGet,
			"/health HTTP/1.1\r\n" + strings.ReplaceAll(numbered(15_000, "%x:\r\n"), ",", "") + "Last:", ""},
	}
}

// overloaded sends each expensive request to a handler of its own, which holds the work.
func (b *bench) overloaded() error {
	h, err := b.loadedHandler()
	if err != nil {
		return err
	}
	setup := b.post("/permissions/changes", []byte(`{"add":[{"users":["steward0@load.example","member@load.example"],`+
		`"domains":["Load"],"entities":["E"],"actions":["admin"]}]}`), `"added":2`)
	if err := h.run(b.ctx, healthy, func(p *process) error { return p.expect(setup) }); err != nil {
		return err
	}
	for _, load := range b.overloads() {
		requests, failure := b.requestsOf(load)
		if failure == nil {
			failure = h.run(b.ctx, healthy, func(p *process) error { return b.measureOverload(p, load, requests) })
		}
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", load.name, failure))
		}
	}
	return err
}

// requestsOf returns the head of each request. The caller "users" is a different user with no rights for each.
func (b *bench) requestsOf(load overload) (heads [][]byte, err error) {
	path := load.path
	if path != authZenBatch {
		path = wire.Prefix + path
	}
	for i := range overloadRequests {
		user, role := 0, "entihub.user"
		switch load.caller {
		case "users":
			user = i
		case "checker":
			role = "entihub.checker"
		}
		token, err := b.issuer.Token(devissuer.User{
			Name: fmt.Sprintf("%s%d@load.example", load.caller, user), Roles: []string{role},
			ObjectID: fmt.Sprintf("%08d-1111-4000-8000-000000000000", user),
		})
		if err != nil {
			return nil, err
		}
		if load.caller == "nobody" {
			token = ""
		}
		head := string(request(load.method, path, token, nil))
		heads = append(heads, []byte(strings.Replace(head, "Length: 0", "Length: "+strconv.Itoa(len(load.body)), 1)))
	}
	return heads, nil
}

func (b *bench) measureOverload(p *process, load overload, heads [][]byte) error {
	ctx, hangUp := context.WithTimeout(b.ctx, 5*b.span)
	defer hangUp()
	var senders sync.WaitGroup
	var mu sync.Mutex
	statuses, body := map[int]int{}, []byte(load.body)
	for _, head := range heads {
		senders.Go(func() {
			for ctx.Err() == nil {
				status := p.sendUntil(ctx, head, body)
				mu.Lock()
				statuses[status]++
				mu.Unlock()
				select {
				case <-ctx.Done():
				case <-time.After(time.Second):
				}
			}
		})
	}
	checks, checkErr := p.timeChecks(ctx)
	hangUp()
	senders.Wait()
	time.Sleep(time.Second)
	busy, cpuErr := p.cpuDuring(time.Second)
	peak, memoryErr := p.peakWithinCap()
	if err := cmp.Or(checkErr, cpuErr, memoryErr); err != nil {
		return err
	}
	delete(statuses, 0)
	var answers []string
	for _, status := range slices.Sorted(maps.Keys(statuses)) {
		answers = append(answers, fmt.Sprintf("%d × %d", statuses[status], status))
	}
	b.report.add(overloadHeading, load.name+", from "+load.caller, cmp.Or(strings.Join(answers, ", "), "none yet"),
		mebibytes(peak), seconds(median(checks)), fmt.Sprintf("%.0f%%", 100*busy),
		verdict(peak < maxOverloadPeak && median(checks) < maxMedianCheck && busy <= maxIdleCPU))
	return nil
}

// sendUntil returns the status of one request, or 0 if ctx ended first.
func (p *process) sendUntil(ctx context.Context, head, body []byte) (status int) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", p.address)
	if err != nil {
		return 0
	}
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	go func() { _, _ = (&net.Buffers{head, body}).WriteTo(conn) }() // a refusal may come before the body is taken
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return 0
	}
	_, _ = io.Copy(io.Discard, response.Body) // the status is all that is wanted
	_ = response.Body.Close()
	return response.StatusCode
}

// timeChecks asks the work's questions until ctx ends. It gives up on a process that passes the memory cap.
func (p *process) timeChecks(ctx context.Context) (times []float64, err error) {
	err = p.connect(func(c *connection) error {
		for ; ctx.Err() == nil; time.Sleep(checkInterval) {
			took, err := timed(func() error { return c.exchange(p.exchanges[len(times)%len(p.exchanges)]) })
			if err != nil {
				return fmt.Errorf("a check: %w", err)
			}
			times = append(times, took)
			if _, err := p.peakWithinCap(); err != nil {
				p.stop()
				return err
			}
		}
		return nil
	})
	return times, err
}

// cpuDuring returns the share of one core that the process uses during the next span.
func (p *process) cpuDuring(span time.Duration) (float64, error) {
	used := func() (float64, error) {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
		if err != nil {
			return 0, err
		}
		// These two fields count hundredths of a second.
		var user, system float64
		_, err = fmt.Sscan(strings.Join(strings.Fields(string(stat))[13:15], " "), &user, &system)
		return (user + system) / 100, err
	}
	before, firstErr := used()
	time.Sleep(span)
	after, err := used()
	return (after - before) / span.Seconds(), cmp.Or(firstErr, err)
}
