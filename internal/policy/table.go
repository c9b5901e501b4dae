package policy

import (
	"encoding/binary"
	"hash/maphash"
	"iter"
	"slices"
)

// hashSeed is random in each process, so that nobody can choose names that collide.
var hashSeed = maphash.MakeSeed()

// lookup is a principal, hashed once for all the scopes that it is looked up in.
type lookup struct {
	hash uint64
	key  string
	kind PrincipalType
}

func newLookup(kind PrincipalType, key string) lookup {
	return lookup{hash: maphash.String(hashSeed, key), key: key, kind: kind}
}

func (p Principal) lookup() lookup { return newLookup(p.Type, p.Name.Key()) }

// tag is a byte of the hash that is never zero.
func (l lookup) tag() uint8 { return uint8(l.hash>>56) | 1 }

// table holds the rows of one scope by principal, in a hash table with linear probing that is at most half full.
// A Go map would hash each name again in each scope, and touch far more memory: most lookups find nothing, and
// here they read only a byte or two of tags. The methods that only read accept nil.
type table struct {
	generation uint64
	count      int
	// tags has a zero for each free slot. Its length is a power of two, and that of rows.
	tags []uint8
	rows []*Row
}

func (t *table) ownedBy(generation uint64) *table {
	const fewestSlots = 2
	switch {
	case t == nil:
		return &table{generation: generation, tags: make([]uint8, fewestSlots), rows: make([]*Row, fewestSlots)}
	case t.generation == generation:
		return t
	}
	return &table{generation: generation, count: t.count, tags: slices.Clone(t.tags), rows: slices.Clone(t.rows)}
}

// slot returns where a principal's row is, or else the free slot where it belongs.
func (t *table) slot(l lookup) (at int, found bool) {
	mask, tag := len(t.tags)-1, l.tag()
	for at = int(l.hash) & mask; t.tags[at] != 0; at = (at + 1) & mask {
		if t.tags[at] == tag && t.rows[at].Principal.Type == l.kind && t.rows[at].Principal.Name.Key() == l.key {
			return at, true
		}
	}
	return at, false
}

func (t *table) find(l lookup) *Row {
	if t == nil || t.plainlyLacks(l) {
		return nil
	}
	if at, found := t.slot(l); found {
		return t.rows[at]
	}
	return nil
}

// plainlyLacks looks at eight tags at once. It settles most searches with no branch that the processor cannot predict.
func (t *table) plainlyLacks(l lookup) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	at := int(l.hash) & (len(t.tags) - 1)
	if at+8 > len(t.tags) {
		return false
	}
	tags := binary.LittleEndian.Uint64(t.tags[at:])
	others := tags ^ ones*uint64(l.tag())
	hasFree, hasTag := (tags-ones)&^tags&highBits != 0, (others-ones)&^others&highBits != 0
	return hasFree && !hasTag
}

// put stores a row, and returns the one that it replaces.
func (t *table) put(row *Row) (old *Row) {
	if 2*t.count >= len(t.tags) {
		rows := t.rows
		t.count, t.tags, t.rows = 0, make([]uint8, 2*len(rows)), make([]*Row, 2*len(rows))
		for _, kept := range rows {
			if kept != nil {
				t.put(kept)
			}
		}
	}
	l := row.Principal.lookup()
	at, found := t.slot(l)
	if !found {
		t.count++
	}
	old, t.tags[at], t.rows[at] = t.rows[at], l.tag(), row
	return old
}

// remove takes out a row that is there.
func (t *table) remove(row *Row) {
	mask := len(t.tags) - 1
	at, _ := t.slot(row.Principal.lookup())
	t.free(at)
	// A search stops at a free slot, so the rows behind the gap are placed anew.
	for at = (at + 1) & mask; t.tags[at] != 0; at = (at + 1) & mask {
		t.put(t.free(at))
	}
}

func (t *table) free(at int) (row *Row) {
	row, t.tags[at], t.rows[at] = t.rows[at], 0, nil
	t.count--
	return row
}

func (t *table) all() iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		if t == nil {
			return
		}
		for _, row := range t.rows {
			if row != nil && !yield(row) {
				return
			}
		}
	}
}

// sample returns any one row.
func (t *table) sample() *Row {
	return t.rows[slices.IndexFunc(t.rows, func(row *Row) bool { return row != nil })]
}
