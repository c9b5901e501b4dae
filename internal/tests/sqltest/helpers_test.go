package sqltest

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/filter/filtertest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	os.Exit(m.Run())
}

// fataler is a *testing.T, a *testing.B or a *rapid.T.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must[T any](value T, err error) func(fataler) T {
	return func(t fataler) T {
		t.Helper()
		if err != nil {
			t.Fatalf("%v", err)
		}
		return value
	}
}

func parse(t fataler, text string) *filter.Expr {
	t.Helper()
	e, err := filter.Parse(text)
	if err != nil {
		t.Fatalf("Parse(%q): %v", text, err)
	}
	return e
}

func parseRecord(t fataler, object string) filter.Record {
	t.Helper()
	return must(filter.ParseRecord([]byte(object)))(t)
}

func testTable() filter.Columns {
	var columns []filter.Column
	for _, c := range filtertest.Columns {
		column := filter.Column{Name: c.Name, Type: filter.Type(c.Type())}
		if column.Type == filter.Enum {
			column.Values = filtertest.Grades
		}
		columns = append(columns, column)
	}
	return filter.DefineColumns(columns)
}

func recordOf(t fataler, record map[string]any) filter.Record {
	return parseRecord(t, string(must(json.Marshal(record))(t)))
}

// parseTime reads a generated time. One without an offset is in UTC.
func parseTime(text string) (time.Time, bool) {
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05", time.RFC3339} {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return at.UTC(), true
		}
	}
	return time.Time{}, false
}
