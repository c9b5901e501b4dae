package main

import (
	"context"
	"encoding/base64"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/secrets/secretstest"
	"github.com/entihub/entihub/internal/store/storetest"
)

var storageHeading = []string{"Store traffic", "Reads", "Bytes read", "Writes", "Bytes written", "Request units, calculated"}

// traffic counts store calls, and their bytes as Cosmos DB documents.
type traffic struct {
	reads, bytesRead, writes, bytesWritten int
	requestUnits                           float64
}

// meter records the traffic of a store.
type meter struct {
	mu sync.Mutex
	traffic
	sizes map[string]int
}

// record prices a call by the rules in docs/performance.md.
func (m *meter) record(_ context.Context, call storetest.Call, perform func() error) error {
	// envelope allows for the JSON around the data, and the properties that Cosmos DB adds.
	const envelope = 250
	err := perform()
	m.mu.Lock()
	defer m.mu.Unlock()
	if call.Bytes > 0 {
		m.sizes[call.ID] = base64.StdEncoding.EncodedLen(call.Bytes) + len(call.ID) + envelope
	}
	size := m.sizes[call.ID]
	kilobytes := max(1, float64(size)/1024)
	if call.Op == storetest.OpRead {
		m.reads++
		m.bytesRead += size
		m.requestUnits += 2 * (1 + (kilobytes-1)*9/99)
		return err
	}
	m.writes++
	m.bytesWritten += size
	m.requestUnits += 5.5 * kilobytes
	if call.Op == storetest.OpReplace {
		m.requestUnits += 5.5 * kilobytes
	}
	return err
}

func (m *meter) take() (t traffic) {
	m.mu.Lock()
	defer m.mu.Unlock()
	t, m.traffic = m.traffic, traffic{}
	return t
}

func (b *bench) storage() error {
	// pause outlasts a lease, and whatever a step leaves running.
	const pause = 500 * time.Millisecond
	file, err := policyfile.Parse(b.work.YAML(), policyfile.Options{})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(b.ctx)
	defer cancel()
	m := &meter{sizes: map[string]int{}}
	config := ledger.Config{
		Store: storetest.Intercept(storetest.NewMemory(), m.record), Secrets: secretstest.NewMemory(),
		Shared: true, Logger: slog.New(slog.DiscardHandler),
	}
	var writer, reader *ledger.Ledger
	read := func(l *ledger.Ledger) error {
		_, err := l.Current(ctx)
		return err
	}
	changed := *file.Rows[0]
	changed.Terms = policy.Terms{Actions: changed.Actions ^ policy.Approve}
	for _, step := range []struct {
		name string
		run  func() error
	}{
		{"First start on an empty store", func() error { writer = ledger.Open(ctx, config); return read(writer) }},
		{"Import of " + thousands(b.rows) + " rows", func() error { return commit(ctx, writer, file.Rows) }},
		{"Cold start", func() error { reader = ledger.Open(ctx, config); return read(reader) }},
		{"Head read", func() error { return read(reader) }},
		{"One-row change", func() error { return commit(ctx, writer, append([]*policy.Row{&changed}, file.Rows[1:]...)) }},
		{"Another instance catches up", func() error { return read(reader) }},
		{"Import that changes one whole domain", func() error { return commit(ctx, writer, withDomainChanged(file.Rows)) }},
	} {
		if err := step.run(); err != nil {
			return fmt.Errorf("%s: %w", step.name, err)
		}
		time.Sleep(pause)
		t := m.take()
		b.report.add(storageHeading, step.name, thousands(t.reads), thousands(t.bytesRead),
			thousands(t.writes), thousands(t.bytesWritten), thousands(int(t.requestUnits+0.5)))
	}
	return nil
}

// withDomainChanged gives other actions to every row in the first row's domain.
func withDomainChanged(rows []*policy.Row) []*policy.Row {
	rows = slices.Clone(rows)
	for i, row := range rows {
		if row.Scope.Domain.Key() == rows[0].Scope.Domain.Key() {
			changed := *row
			changed.Terms = policy.NewTerms("", policy.Grant{Actions: row.Actions ^ policy.ViewRestricted, Filter: row.Grants()[0].Filter})
			rows[i] = &changed
		}
	}
	return rows
}

// commit makes these the ledger's rows.
func commit(ctx context.Context, l *ledger.Ledger, rows []*policy.Row) error {
	_, err := l.Commit(ctx, func(base *ledger.Snapshot) (ledger.Edit, error) {
		edit := base.EditRows(policy.Diff(base.Set.Rows(policy.Name{}), slices.Values(rows)))
		edit.Note = ledger.Note{
			Actor: ledger.Actor{Type: "user", ID: "00000000-0000-4000-8000-000000000000", Name: "admin@contoso.com"},
			Kind:  "import", Summary: "Imported all domains",
		}
		return edit, nil
	})
	return err
}
