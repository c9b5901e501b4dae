package filter

import (
	"encoding/json"
	"os"
	"testing"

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

func parse(t fataler, text string) *Expr {
	t.Helper()
	e, err := Parse(text)
	if err != nil {
		t.Fatalf("Parse(%q): %v", text, err)
	}
	return e
}

func parseRecord(t fataler, object string) Record {
	t.Helper()
	return must(ParseRecord([]byte(object)))(t)
}

var guids, testNow = filtertest.GUIDs, filtertest.Now

func testTable() Columns {
	var columns []Column
	for _, c := range filtertest.Columns {
		column := Column{Name: c.Name, Type: Type(c.Type())}
		if column.Type == Enum {
			column.Values = filtertest.Grades
		}
		columns = append(columns, column)
	}
	return DefineColumns(columns)
}

func recordOf(t fataler, record map[string]any) Record {
	return parseRecord(t, string(must(json.Marshal(record))(t)))
}
