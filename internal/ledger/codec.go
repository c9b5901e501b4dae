package ledger

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/policy"
)

// A delta is stored as DEFLATE over three lists, each after its length: assignments, kept and documents. Numbers are
// uvarints. A text or an assignment's terms are written in full only once, after a 0. Later uses write their number,
// counted from 1.

// The sides that a change has, which are written before them.
const (
	hasBefore = 1 << iota
	hasAfter
)

// assignment writes one assignment. Its id is not stored, as it follows from the principal and the scope.
func (e *encoder) assignment(assignment *policy.Assignment) {
	e.text(assignment.Principal.Name.String())
	e.number(uint64(assignment.Principal.Type))
	e.text(assignment.Scope.Domain.String())
	e.text(assignment.Scope.Entity.String())
	e.terms(assignment.Terms)
}

func (d *decoder) assignment() *policy.Assignment {
	assignment := &policy.Assignment{}
	assignment.Principal.Name = d.text().asName()
	assignment.Principal.Type = policy.PrincipalType(d.number())
	assignment.Scope.Domain = d.text().asName()
	assignment.Scope.Entity = d.text().asName()
	assignment.Terms = d.terms()
	return assignment
}

// termsKey is equal for terms that encode to the same bytes. Terms with several grants are compared by identity.
type termsKey struct {
	description, filter string
	actions             policy.Actions
	expiresAt           time.Time
	several             policy.Terms
}

func (e *encoder) terms(terms policy.Terms) {
	grants := terms.Grants()
	key := termsKey{several: terms}
	if len(grants) == 1 {
		key = termsKey{
			description: terms.Description(), filter: grants[0].Filter.String(), actions: terms.Actions,
			expiresAt: grants[0].ExpiresAt,
		}
	}
	if !isFirstUse(e, e.allTerms, key) {
		return
	}
	e.text(terms.Description())
	e.number(uint64(len(grants)))
	for _, grant := range grants {
		e.number(uint64(grant.Actions))
		e.text(grant.Filter.String())
		if grant.ExpiresAt.IsZero() {
			e.text("")
		} else {
			e.text(grant.ExpiresAt.UTC().Format(time.RFC3339Nano))
		}
	}
}

func (d *decoder) terms() policy.Terms {
	return shared(d, &d.allTerms, func() policy.Terms {
		description := d.text().text
		grants := make([]policy.Grant, max(d.number(), 1))
		for i := range grants {
			grants[i] = policy.Grant{Actions: policy.Actions(d.number()), Filter: d.text().asFilter()}
			if expiry := d.text().text; expiry != "" && d.err == nil {
				grants[i].ExpiresAt, d.err = time.Parse(time.RFC3339Nano, expiry)
			}
		}
		return policy.NewTerms(description, grants...)
	})
}

// A compressor takes about a megabyte to set up.
var compressors = sync.Pool{New: func() any {
	compressor, _ := flate.NewWriter(nil, 4) // only a wrong level is an error
	return compressor
}}

// encoder writes to memory, which cannot fail.
type encoder struct {
	out      *bufio.Writer
	texts    map[string]uint64
	allTerms map[termsKey]uint64
}

func (d delta) encode() []byte {
	return compress(func(e *encoder) {
		e.changes(d.assignments)
		e.changes(d.kept)
		e.number(uint64(len(d.documents)))
		for _, change := range d.documents {
			e.field(change.name)
			e.field(change.before)
			e.field(change.after)
		}
	})
}

func compress(write func(*encoder)) []byte {
	var data bytes.Buffer
	compressor := compressors.Get().(*flate.Writer)
	defer compressors.Put(compressor)
	compressor.Reset(&data)
	e := &encoder{out: bufio.NewWriter(compressor), texts: map[string]uint64{}, allTerms: map[termsKey]uint64{}}
	write(e)
	_, _ = e.out.Flush(), compressor.Close()
	compressor.Reset(nil) // or the pool would keep the data
	return data.Bytes()
}

func (e *encoder) changes(changes []policy.Change) {
	e.number(uint64(len(changes)))
	for _, change := range changes {
		switch {
		case change.Before == nil:
			e.number(hasAfter)
		case change.After == nil:
			e.number(hasBefore)
		default:
			e.number(hasBefore | hasAfter)
			e.assignment(change.Before)
		}
		e.assignment(change.Assignment())
	}
}

func (e *encoder) number(n uint64) {
	_, _ = e.out.Write(binary.AppendUvarint(e.out.AvailableBuffer(), n))
}

func (e *encoder) field(text string) {
	e.number(uint64(len(text)))
	_, _ = e.out.WriteString(text)
}

func (e *encoder) text(text string) {
	if isFirstUse(e, e.texts, text) {
		e.field(text)
	}
}

// isFirstUse writes the number of a value, and reports whether the value itself must follow.
func isFirstUse[T comparable](e *encoder, numbers map[T]uint64, value T) bool {
	number := numbers[value]
	if e.number(number); number == 0 {
		numbers[value] = uint64(len(numbers) + 1)
	}
	return number == 0
}

// decoder reads data whose seal has been checked. After its first error it returns zeros.
type decoder struct {
	in       *bufio.Reader
	err      error
	texts    []*sharedText
	allTerms []policy.Terms
}

// sharedText lets all assignments that were read together share each name and each filter.
type sharedText struct {
	text   string
	name   policy.Name
	filter *policy.Filter
}

func (t *sharedText) asName() policy.Name {
	if t.name.IsZero() {
		t.name = policy.StoredName(t.text)
	}
	return t.name
}

func (t *sharedText) asFilter() *policy.Filter {
	if t.filter == nil && t.text != "" {
		t.filter = policy.StoredFilter(t.text)
	}
	return t.filter
}

func newDecoder(data []byte) *decoder {
	return &decoder{in: bufio.NewReader(flate.NewReader(bytes.NewReader(data)))}
}

func decodeDelta(data []byte) (delta, error) {
	d := newDecoder(data)
	result := delta{assignments: d.changes(), kept: d.changes()}
	result.documents = make([]documentChange, d.number())
	for i := range result.documents {
		result.documents[i] = documentChange{name: d.field(), before: d.field(), after: d.field()}
	}
	return result, d.err
}

func (d *decoder) changes() []policy.Change {
	changes := make([]policy.Change, d.number())
	for i := range changes {
		sides := d.number()
		if sides&hasBefore != 0 {
			changes[i].Before = d.assignment()
		}
		if sides&hasAfter != 0 {
			changes[i].After = d.assignment()
		}
	}
	return changes
}

func (d *decoder) number() (n uint64) {
	if d.err == nil {
		n, d.err = binary.ReadUvarint(d.in)
	}
	return n
}

func (d *decoder) field() string {
	field := make([]byte, d.number())
	if d.err == nil {
		_, d.err = io.ReadFull(d.in, field)
	}
	return string(field)
}

func (d *decoder) text() *sharedText {
	return shared(d, &d.texts, func() *sharedText { return &sharedText{text: d.field()} })
}

// shared undoes isFirstUse.
func shared[T any](d *decoder, values *[]T, read func() T) T {
	number := d.number()
	if number > uint64(len(*values)) {
		number, d.err = 0, errors.New("a value is used before it is written")
	}
	if number == 0 {
		*values = append(*values, read())
		number = uint64(len(*values))
	}
	return (*values)[number-1]
}
