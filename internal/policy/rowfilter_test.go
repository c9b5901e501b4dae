package policy

import (
	"fmt"
	"strings"
	"testing"
)

func TestOnlyABoundedNumberOfFiltersStayCompiled(t *testing.T) {
	var filters []*Filter
	for size := 0; size < 3*maxCompiledText; size += 8000 {
		filters = append(filters, StoredFilter(fmt.Sprintf("[a] = '%s' OR [b] = %d", strings.Repeat("x", 7980), size)))
		filters[len(filters)-1].expr()
	}
	kept := 0
	for _, f := range filters {
		if f.compiled.Load() != nil {
			kept += len(f.text)
		}
	}
	if kept > maxCompiledText || kept < maxCompiledText/2 {
		t.Errorf("%d bytes of filters stay compiled", kept)
	}
	if first := filters[0]; first.compiled.Load() != nil || !strings.HasSuffix(first.expr().String(), "([b] = 0)") {
		t.Error("the oldest filter was not dropped, or is not compiled again")
	}
}
