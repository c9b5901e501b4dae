package filter

import "unicode/utf8"

// gappedSearch finds a segment that has _ in it, by the shift-and method: bit i of the state says that the segment's
// first i+1 characters match the text just read. It reads the text once, and steps 64 positions at a time.
type gappedSearch struct {
	length   int
	anything []uint64           // the positions of _
	literals map[rune][]bitWord // each character's positions; sparse, so that memory stays in proportion to the pattern
}

type bitWord struct {
	index int
	bits  uint64
}

func newGappedSearch(s segment) *gappedSearch {
	g := &gappedSearch{anything: make([]uint64, (s.characters+63)/64), literals: map[rune][]bitWord{}}
	for _, p := range s.pieces {
		for range p.skip {
			g.anything[g.length/64] |= 1 << (g.length % 64)
			g.length++
		}
		for _, r := range p.literal {
			words := g.literals[r]
			if len(words) == 0 || words[len(words)-1].index != g.length/64 {
				words = append(words, bitWord{index: g.length / 64})
			}
			words[len(words)-1].bits |= 1 << (g.length % 64)
			g.literals[r] = words
			g.length++
		}
	}
	return g
}

// cut returns what follows the leftmost match in text.
func (g *gappedSearch) cut(text string) (rest string, ok bool) {
	if len(text) < g.length {
		return "", false
	}
	state := make([]uint64, len(g.anything))
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		text = text[size:]
		words, carry := g.literals[r], uint64(1)
		for i, matching := range g.anything {
			if len(words) > 0 && words[0].index == i {
				matching |= words[0].bits
				words = words[1:]
			}
			state[i], carry = (state[i]<<1|carry)&matching, state[i]>>63
		}
		if state[len(state)-1]>>((g.length-1)%64)&1 == 1 {
			return text, true
		}
	}
	return "", false
}
