package bolt

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/entihub/entihub/internal/store"
	"github.com/entihub/entihub/internal/store/storetest"
)

func newPath(t *testing.T) string {
	return filepath.Join(t.TempDir(), "new folder", "entihub.db")
}

func open(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Open(path)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestConformance(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store { return open(t, newPath(t)) })
}

func TestItemsOutliveTheProcessInAPrivateFile(t *testing.T) {
	path := newPath(t)
	first := open(t, path)
	etag, err := first.Create(t.Context(), "a", []byte("kept"))
	must(t, err)
	must(t, first.Close())
	if item, err := open(t, path).Read(t.Context(), "a"); err != nil || string(item.Data) != "kept" ||
		item.ETag != etag {
		t.Errorf("Read = %q, %v", item, err)
	}
	info, err := os.Stat(path)
	must(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the file has mode %v", info.Mode())
	}
}

func TestASecondUserIsToldWhy(t *testing.T) {
	path := newPath(t)
	open(t, path)
	if _, err := Open(path); err == nil || !strings.Contains(err.Error(), path+" is in use by another process") {
		t.Errorf("the second Open gave %v", err)
	}
}

func TestAMangledValueCanBeReplaced(t *testing.T) {
	s := open(t, newPath(t))
	for _, value := range []string{"", "short"} {
		must(t, s.update(func(items *bbolt.Bucket) error { return items.Put([]byte("a"), []byte(value)) }))
		item, err := s.Read(t.Context(), "a")
		if err != nil || len(item.Data) != 0 || item.ETag == "" {
			t.Fatalf("Read of %q = %q, %v", value, item, err)
		}
		_, err = s.Replace(t.Context(), "a", []byte("repaired"), item.ETag)
		must(t, err)
	}
}

func TestADamagedFileGivesAnErrorNotAPanic(t *testing.T) {
	path := newPath(t)
	s := open(t, path)
	_, err := s.Create(t.Context(), "a", make([]byte, 100_000))
	must(t, err)
	must(t, s.Close())
	whole, err := os.ReadFile(path)
	must(t, err)
	metaPages := 2 * os.Getpagesize()
	for name, content := range map[string][]byte{
		"not a database":    bytes.Repeat([]byte("text\n"), 10_000),
		"cut short":         whole[:2*metaPages],
		"pages overwritten": append(whole[:metaPages:metaPages], bytes.Repeat([]byte{0xff}, len(whole)-metaPages)...),
	} {
		damaged := filepath.Join(filepath.Dir(path), name)
		must(t, os.WriteFile(damaged, content, 0o600))
		s, err := Open(damaged)
		if err == nil {
			_, err = s.Read(t.Context(), "a")
			must(t, s.Close())
		}
		if err == nil || !strings.Contains(err.Error(), "database") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
