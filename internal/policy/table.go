package policy

import (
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

// table has the assignments of one scope by principal, in a hash table with linear probing that is at most half full.
// A Go map would hash each name again in each scope, and touch far more memory: most lookups find nothing, and
// here they read only a byte or two of tags. The methods that only read accept nil.
type table struct {
	generation uint64
	count      int
	// tags has a zero for each free slot. Its length is a power of two, and that of assignments.
	tags  []uint8
	slots []*Assignment
}

func (t *table) ownedBy(generation uint64) *table {
	const fewestSlots = 2
	switch {
	case t == nil:
		return &table{generation: generation, tags: make([]uint8, fewestSlots), slots: make([]*Assignment, fewestSlots)}
	case t.generation == generation:
		return t
	}
	return &table{generation: generation, count: t.count, tags: slices.Clone(t.tags), slots: slices.Clone(t.slots)}
}

// slot returns where a principal's assignment is, or else the free slot where it belongs.
func (t *table) slot(l lookup) (at int, found bool) {
	mask, tag := len(t.tags)-1, l.tag()
	for at = int(l.hash) & mask; t.tags[at] != 0; at = (at + 1) & mask {
		if t.tags[at] == tag && t.slots[at].Principal.Type == l.kind && t.slots[at].Principal.Name.Key() == l.key {
			return at, true
		}
	}
	return at, false
}

func (t *table) find(l lookup) *Assignment {
	if t == nil {
		return nil
	}
	if at, found := t.slot(l); found {
		return t.slots[at]
	}
	return nil
}

// put stores an assignment, and returns the one that it replaces.
func (t *table) put(assignment *Assignment) (old *Assignment) {
	if 2*t.count >= len(t.tags) {
		assignments := t.slots
		t.count, t.tags, t.slots = 0, make([]uint8, 2*len(assignments)), make([]*Assignment, 2*len(assignments))
		for _, kept := range assignments {
			if kept != nil {
				t.put(kept)
			}
		}
	}
	l := assignment.Principal.lookup()
	at, found := t.slot(l)
	if !found {
		t.count++
	}
	old, t.tags[at], t.slots[at] = t.slots[at], l.tag(), assignment
	return old
}

// remove takes out an assignment that is there.
func (t *table) remove(assignment *Assignment) {
	mask := len(t.tags) - 1
	at, _ := t.slot(assignment.Principal.lookup())
	t.free(at)
	// A search stops at a free slot, so the assignments behind the gap are inserted again.
	for at = (at + 1) & mask; t.tags[at] != 0; at = (at + 1) & mask {
		t.put(t.free(at))
	}
}

func (t *table) free(at int) (assignment *Assignment) {
	assignment, t.tags[at], t.slots[at] = t.slots[at], 0, nil
	t.count--
	return assignment
}

func (t *table) all() iter.Seq[*Assignment] {
	return func(yield func(*Assignment) bool) {
		if t == nil {
			return
		}
		for _, assignment := range t.slots {
			if assignment != nil && !yield(assignment) {
				return
			}
		}
	}
}

// sample returns any one assignment.
func (t *table) sample() *Assignment {
	return t.slots[slices.IndexFunc(t.slots, func(assignment *Assignment) bool { return assignment != nil })]
}
