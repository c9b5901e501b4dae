package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

const (
	// memoryCap is compared with the kernel's record of the peak, so that no cgroup is needed.
	memoryCap = 2048 << 20
	// maxCheckSeconds is the most seconds that a check may take during imports.
	maxCheckSeconds = 1.0
	importsAtOnce   = 3
	checkInterval   = 5 * time.Millisecond
)

var limitsHeading = []string{
	fmt.Sprintf("%d imports at once, over a full store", importsAtOnce),
	"Applied", "Told to retry", "Took", "Peak memory", "Checks", "Slowest check", "Result",
}

type largeImport struct {
	name        string
	assignments int
	file        func(seed int) []byte
}

func (b *bench) largeImports() []largeImport {
	users := b.scaled(maxAssignments / work.AssignmentsPerUser)
	wide, tight := b.scaled(maxYAMLBody/work.WideEntryBytes), b.scaled(maxYAMLNodes/work.TightEntryNodes-1)
	assignments := users * work.AssignmentsPerUser
	return []largeImport{
		{
			thousands(assignments) + " assignments by combinations", assignments,
			func(seed int) []byte { return work.Combinations(seed, users) },
		},
		{
			mebibytes(float64(wide*work.WideEntryBytes)) + " of single-assignment entries", wide,
			func(seed int) []byte { return work.WideEntries(seed, wide) },
		},
		{
			thousands(tight*work.TightEntryNodes) + " nodes", tight,
			func(seed int) []byte { return work.TightEntries(seed, tight) },
		},
		{
			mebibytes(float64(assignments*(longestName+work.ScopeBytes))) + " of text", assignments,
			func(seed int) []byte { return work.LongNames(seed, users, longestName) },
		},
	}
}

func (b *bench) largestImports() error {
	imports := b.largeImports()
	// The last is at the limits of both assignments and text.
	fullest := imports[len(imports)-1]
	full, _, err := b.timeImport(b.importAll(fullest.file(0), fullest.assignments))
	if err != nil {
		return err
	}
	checks, err := b.checks(b.work)
	if err != nil {
		return err
	}
	for i := range checks {
		checks[i].contains = `"allowed":false` // these files give the work's users nothing
	}
	for _, large := range imports {
		var s importLoad
		failure := b.overCopyOf(full, func(p *process) error {
			p.exchanges = checks
			return s.apply(p, b.importsOf(large))
		})
		b.report.add(limitsHeading, large.name, fmt.Sprint(s.applied.Load()), fmt.Sprint(s.busy.Load()),
			seconds(s.took), mebibytes(s.peak), thousands(s.checks), seconds(s.slowest), verdict(failure == nil))
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", large.name, failure))
		}
	}
	return err
}

// importsOf gives imports of which each replaces every assignment.
func (b *bench) importsOf(large largeImport) (imports []exchange) {
	for i := range importsAtOnce {
		imports = append(imports, b.importAll(large.file(i+1), large.assignments))
	}
	return imports
}

func (b *bench) overCopyOf(original *handler, use func(*process) error) error {
	h, err := b.newHandler()
	if err != nil {
		return err
	}
	if err := os.CopyFS(h.dataDir, os.DirFS(original.dataDir)); err != nil {
		return err
	}
	// CopyFS makes files that others can read, and secrets are among them.
	err = filepath.WalkDir(h.dataDir, func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return errors.Join(err, os.Chmod(path, 0o700))
		}
		return os.Chmod(path, 0o600)
	})
	if err != nil {
		return err
	}
	return errors.Join(h.run(b.ctx, healthy, use), os.RemoveAll(h.dataDir))
}

// importLoad is what became of a process under several imports.
type importLoad struct {
	applied, busy       atomic.Int32
	took, peak, slowest float64
	checks              int
}

func (s *importLoad) apply(p *process, imports []exchange) error {
	var checking, importing errgroup.Group
	var done atomic.Bool
	checking.Go(func() error { return s.checkUntil(&done, p) })
	for _, e := range imports {
		importing.Go(func() error { return s.count(p.expect(e)) })
	}
	var importErr, memoryErr error
	s.took, importErr = timed(importing.Wait)
	done.Store(true)
	s.peak, memoryErr = p.peakWithinCap()
	err := errors.Join(importErr, memoryErr, checking.Wait())
	if s.applied.Load() == 0 {
		err = errors.Join(err, errors.New("no import was applied"))
	}
	if s.slowest > maxCheckSeconds {
		err = errors.Join(err, fmt.Errorf("a check took %s", seconds(s.slowest)))
	}
	return err
}

// count accepts that an import waited too long for the others, and was told to retry.
func (s *importLoad) count(err error) error {
	switch {
	case err == nil:
		s.applied.Add(1)
	case hasStatus(err, http.StatusTooManyRequests),
		hasStatus(err, http.StatusServiceUnavailable) && strings.Contains(err.Error(), `"`+string(wire.CodeBusy)+`"`):
		s.busy.Add(1)
	default:
		return err
	}
	return nil
}

func (s *importLoad) checkUntil(done *atomic.Bool, p *process) error {
	return p.connect(func(c *connection) error {
		for ; !done.Load(); s.checks++ {
			took, err := timed(func() error { return c.exchange(p.exchanges[s.checks%len(p.exchanges)]) })
			if err != nil {
				return fmt.Errorf("a check: %w", err)
			}
			s.slowest = max(s.slowest, took)
			time.Sleep(checkInterval)
		}
		return nil
	})
}

func (p *process) peakWithinCap() (float64, error) {
	peak, err := p.memory(peakResident)
	if peak > memoryCap {
		err = fmt.Errorf("%s were resident, and the cap is %s", mebibytes(peak), mebibytes(memoryCap))
	}
	return peak, err
}
