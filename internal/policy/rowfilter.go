package policy

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/entihub/entihub/internal/filter"
)

// Filter is a row filter. It is compiled by the first decision that needs it: a compiled filter can take forty times
// the memory of its text, and most of a large set is never asked about. Its exported methods accept nil.
type Filter struct {
	text     string
	compiled atomic.Pointer[filter.Expr]
}

// ParseFilter checks a row filter. Its error is a *filter.SyntaxError.
func ParseFilter(text string) (*Filter, error) {
	if _, err := filter.Parse(text); err != nil {
		return nil, err
	}
	return StoredFilter(strings.TrimSpace(text)), nil
}

// StoredFilter rebuilds a filter that ParseFilter once accepted.
func StoredFilter(text string) *Filter { return &Filter{text: text} }

// String returns the filter as written.
func (f *Filter) String() string {
	if f == nil {
		return ""
	}
	return f.text
}

// Same reports whether two filters differ only in their layout.
func (f *Filter) Same(other *Filter) bool {
	if f == nil || other == nil {
		return f == other
	}
	return f.text == other.text || f.expr().String() == other.expr().String()
}

// Lint lists what is probably wrong with the filter, for an entity with the given definition or with none.
func (f *Filter) Lint(d *Definition) []filter.Finding { return f.compile().Lint(d.Types()) }

// TypeWarnings lists the warnings that the filter gets only because of a definition's types.
func (f *Filter) TypeWarnings(d *Definition) (warnings []string) {
	untyped := f.Lint(nil)
	for _, finding := range f.Lint(d) {
		if !slices.Contains(untyped, finding) {
			warnings = append(warnings, finding.Message)
		}
	}
	return warnings
}

// TypeErrors says which of the filter's columns and values do not fit a definition.
func (f *Filter) TypeErrors(d *Definition) []string { return f.compile().TypeErrors(d.Types()) }

func (f *Filter) compile() *filter.Expr {
	e, err := filter.Parse(f.text)
	if err != nil {
		// An OR of nothing is false: a filter that cannot be read lets no record through.
		return filter.Or()
	}
	return e
}

func (f *Filter) expr() *filter.Expr {
	e := f.compiled.Load()
	if e == nil {
		e = f.compile()
		compiledFilters.keep(f, e)
	}
	return e
}

// maxCompiledText bounds the filters that stay compiled, by the bytes of their text.
const maxCompiledText = 1 << 20

// compiledFilters evicts the oldest filter when it is full. Compiling one again takes only microseconds.
var compiledFilters filterCache

type filterCache struct {
	mu     sync.Mutex
	oldest []*Filter
	size   int
}

func (c *filterCache) keep(f *Filter, e *filter.Expr) {
	const overhead = 16
	c.mu.Lock()
	defer c.mu.Unlock()
	if !f.compiled.CompareAndSwap(nil, e) {
		return
	}
	c.oldest, c.size = append(c.oldest, f), c.size+overhead+len(f.text)
	for c.size > maxCompiledText {
		c.oldest[0].compiled.Store(nil)
		c.size -= overhead + len(c.oldest[0].text)
		c.oldest[0], c.oldest = nil, c.oldest[1:]
	}
}
