package ledger

import (
	"context"
	"fmt"
	"io"
	"sync"

	"github.com/entihub/entihub/internal/policy"
)

const idSize = len(policy.ID{})

// page is a run of rows in order of id. In its item the ids are readable, and the sealed body is DEFLATE over, for
// each row: a byte each for principal type and actions, then principal, domain, entity and filter as fields.
type page struct {
	ref  ref
	rows []*policy.Row
}

func (w *blobWriter) writePage(ctx context.Context, rows []*policy.Row) (ref, error) {
	ids := make([]byte, 0, len(rows)*idSize)
	plain := make([]byte, 0, weigh(rows))
	for _, row := range rows {
		if grants := row.Grants(); len(grants) > 1 || !grants[0].ExpiresAt.IsZero() || row.Description() != "" {
			return ref{}, fmt.Errorf("format 1 cannot hold the terms of %s on %s", row.Principal, row.Scope)
		}
		ids = append(ids, row.ID[:]...)
		plain = append(plain, byte(row.Principal.Type), byte(row.Actions))
		plain = appendField(plain, row.Principal.Name.String())
		plain = appendField(plain, row.Scope.Domain.String())
		plain = appendField(plain, row.Scope.Entity.String())
		plain = appendField(plain, row.FilterText())
	}
	body, err := compress(plain)
	if err != nil {
		return ref{}, err
	}
	return w.write(ctx, kindPage, ids, body)
}

func (l *Ledger) readPage(ctx context.Context, sealer *sealer, r ref, decoder *rowDecoder) (page, error) {
	ids, body, err := l.readBlob(ctx, sealer, kindPage, r)
	if err != nil {
		return page{}, err
	}
	rows, err := decoder.decode(ids, body)
	if err != nil {
		return page{}, fmt.Errorf("decoding %s: %w", r.id(kindPage), err)
	}
	return page{ref: r, rows: rows}, nil
}

// rowDecoder reads the bodies of pages, one at a time. All their rows share each name and each filter.
type rowDecoder struct {
	mu      sync.Mutex
	rest    []byte
	err     error
	names   map[string]policy.Name
	filters map[string]*policy.Filter
}

func newRowDecoder() *rowDecoder {
	return &rowDecoder{names: map[string]policy.Name{}, filters: map[string]*policy.Filter{}}
}

func (d *rowDecoder) decode(ids, body []byte) ([]*policy.Row, error) {
	plain, err := io.ReadAll(decompress(body))
	d.mu.Lock()
	defer d.mu.Unlock()
	d.rest, d.err = plain, err
	rows := make([]*policy.Row, len(ids)/idSize)
	for i := range rows {
		rows[i] = d.row(policy.ID(ids[i*idSize:]))
	}
	return rows, d.err
}

func (d *rowDecoder) row(id policy.ID) *policy.Row {
	if len(d.rest) < 2 {
		d.err = io.ErrUnexpectedEOF
		return nil
	}
	row, actions := &policy.Row{ID: id}, policy.Actions(d.rest[1])
	row.Principal.Type, d.rest = policy.PrincipalType(d.rest[0]), d.rest[2:]
	row.Principal.Name = d.name()
	row.Scope.Domain = d.name()
	row.Scope.Entity = d.name()
	row.Terms = policy.NewTerms("", policy.Grant{Actions: actions, Filter: d.filter()})
	return row
}

func (d *rowDecoder) field() []byte {
	field, rest, ok := cutField(d.rest)
	if d.rest = rest; !ok {
		d.err = io.ErrUnexpectedEOF
	}
	return field
}

func (d *rowDecoder) name() policy.Name {
	text := d.field()
	name, known := d.names[string(text)]
	if !known {
		name = policy.StoredName(string(text))
		d.names[name.String()] = name
	}
	return name
}

func (d *rowDecoder) filter() *policy.Filter {
	text := d.field()
	shared, known := d.filters[string(text)]
	if !known && len(text) > 0 {
		shared = policy.StoredFilter(string(text))
		d.filters[shared.String()] = shared
	}
	return shared
}
