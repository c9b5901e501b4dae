// Package secretstest holds the conformance suite that every secret store passes, and a store in memory.
package secretstest

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/entihub/entihub/internal/secrets"
)

// Run checks the guarantees of secrets.Store. open returns an empty store for each case.
func Run(t *testing.T, open func(*testing.T) secrets.Store) {
	for _, c := range []struct {
		name string
		run  func(subject)
	}{
		{"any bytes come back unchanged", roundTrip},
		{"every set adds a version", versions},
		{"a missing secret or version", missing},
		{"disabling", disabling},
		{"a tag belongs to one version, and can change", tagging},
		{"names ignore letter case", letterCase},
		{"malformed names and versions", malformed},
		{"the size limit", sizeLimit},
		{"an ended context", endedContext},
		{"racing writers all keep their version", races},
	} {
		t.Run(c.name, func(t *testing.T) { c.run(subject{t, t.Context(), open(t)}) })
	}
}

type subject struct {
	t   *testing.T
	ctx context.Context
	secrets.Store
}

func (s subject) set(name, value string) (version string) {
	s.t.Helper()
	version, err := s.Set(s.ctx, name, []byte(value))
	if err != nil || !secrets.ValidVersion(version) {
		s.t.Fatalf("Set(%s) = %q, %v", name, version, err)
	}
	return version
}

func (s subject) gives(name, version, wantValue, wantVersion string) {
	s.t.Helper()
	got, err := s.Get(s.ctx, name, version)
	if err != nil || string(got.Value) != wantValue || got.Version != wantVersion {
		s.t.Fatalf("Get(%s, %q) = %.20q, %q, %v; want %.20q, %q",
			name, version, got.Value, got.Version, err, wantValue, wantVersion)
	}
	clear(got.Value) // a store that shares its slice fails the next read
}

func (s subject) is(err, want error) {
	s.t.Helper()
	if !errors.Is(err, want) {
		s.t.Fatalf("got error %v, want %v", err, want)
	}
}

func failure[T any](_ T, err error) error { return err }

func roundTrip(s subject) {
	for name, value := range map[string]string{
		"empty": "", "binary": "\x00\xff\xfe\r\n", "con": " a name that Windows reserves\n",
		strings.Repeat("x", 127): "1",
	} {
		version := s.set(name, value)
		s.gives(name, version, value, version)
		s.gives(name, "", value, version)
	}
}

func versions(s subject) {
	first := s.set("a", "same")
	seen := map[string]bool{first: true}
	for range 20 {
		newest := s.set("a", "same")
		if seen[newest] {
			s.t.Fatalf("version %s was given twice", newest)
		}
		seen[newest] = true
		s.gives("a", "", "same", newest)
	}
	s.set("a", "other")
	s.gives("a", first, "same", first)
}

func missing(s subject) {
	ofAnother := s.set("b", "1")
	s.is(failure(s.Get(s.ctx, "a", "")), secrets.ErrNotFound)
	s.is(s.Disable(s.ctx, "a", ofAnother), secrets.ErrNotFound)
	s.set("a", "2")
	s.is(failure(s.Get(s.ctx, "a", ofAnother)), secrets.ErrNotFound)
	s.is(s.Disable(s.ctx, "a", ofAnother), secrets.ErrNotFound)
	s.gives("b", ofAnother, "1", ofAnother)
}

func disabling(s subject) {
	older, newer := s.set("a", "1"), s.set("a", "2")
	s.is(s.Disable(s.ctx, "a", ""), secrets.ErrNotFound)
	s.gives("a", "", "2", newer)
	for range 2 {
		s.is(s.Disable(s.ctx, "a", newer), nil)
		s.is(failure(s.Get(s.ctx, "a", newer)), secrets.ErrDisabled)
		s.is(failure(s.Get(s.ctx, "a", "")), secrets.ErrDisabled)
		s.gives("a", older, "1", older)
	}
	s.gives("a", "", "3", s.set("a", "3"))
	s.is(failure(s.Get(s.ctx, "a", newer)), secrets.ErrDisabled)
}

func letterCase(s subject) {
	version := s.set("Root-Key", "1")
	s.gives("root-KEY", "", "1", version)
	s.is(s.Disable(s.ctx, "ROOT-key", version), nil)
	s.is(failure(s.Get(s.ctx, "Root-Key", version)), secrets.ErrDisabled)
}

func malformed(s subject) {
	v := s.set("a", "1")
	for _, version := range []string{".", "..", "versions", v + "/", "../a/" + v, v + "?x", v + "\n", v[1:], "\x00"} {
		s.is(failure(s.Get(s.ctx, "a", version)), secrets.ErrNotFound)
		s.is(s.Disable(s.ctx, "a", version), secrets.ErrNotFound)
	}
	for _, name := range []string{"", "..", "a/", "b/../a", "a_b", "é", "a\n", strings.Repeat("x", 128)} {
		s.is(failure(s.Get(s.ctx, name, v)), secrets.ErrNotFound)
		s.is(s.Disable(s.ctx, name, v), secrets.ErrNotFound)
		if _, err := s.Set(s.ctx, name, nil); err == nil {
			s.t.Errorf("Set accepted the name %q", name)
		}
	}
	s.gives("a", "", "1", v)
}

func sizeLimit(s subject) {
	largest := strings.Repeat("\xff", secrets.MaxValue)
	version := s.set("a", largest)
	if _, err := s.Set(s.ctx, "a", []byte(largest+"!")); err == nil {
		s.t.Error("Set accepted a value past the limit")
	}
	s.gives("a", "", largest, version)
}

func endedContext(s subject) {
	version := s.set("a", "1")
	ended, cancel := context.WithCancel(s.ctx)
	cancel()
	s.is(failure(s.Set(ended, "a", []byte("2"))), context.Canceled)
	s.is(failure(s.Get(ended, "a", "")), context.Canceled)
	s.is(s.Disable(ended, "a", version), context.Canceled)
	s.gives("a", "", "1", version)
}

func races(s subject) {
	const writers = 8
	var (
		made  [writers]string
		errs  [writers]error
		group sync.WaitGroup
	)
	for i := range writers {
		group.Go(func() { made[i], errs[i] = s.Set(s.ctx, "a", bytes.Repeat([]byte("x"), i)) })
	}
	group.Wait()
	for i, version := range made {
		s.is(errs[i], nil)
		s.gives("a", version, strings.Repeat("x", i), version)
	}
}

func tagging(s subject) {
	tagged := s.set("mark", "old")
	s.is(s.Tag(s.ctx, "mark", tagged, "1"), nil)
	s.is(s.Tag(s.ctx, "mark", tagged, "2 of 3"), nil)
	s.gives("mark", "", "old", tagged)
	for version, want := range map[string]string{tagged: "2 of 3", s.set("mark", "new"): ""} {
		if got, err := s.Get(s.ctx, "mark", version); err != nil || got.Tag != want {
			s.t.Errorf("the tag is %q (%v), want %q", got.Tag, err, want)
		}
	}
	s.is(s.Tag(s.ctx, "mark", "", "x"), secrets.ErrNotFound)
	s.is(s.Tag(s.ctx, "other", tagged, "x"), secrets.ErrNotFound)
}
