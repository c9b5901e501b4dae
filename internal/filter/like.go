package filter

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"
)

// pattern is a LIKE pattern, split at each %. A segment has a fixed number of characters, so its leftmost match is
// always the best, and matching never returns to an earlier segment: it takes at most pattern × text steps.
type pattern struct {
	source, escape string
	caseless       bool   // ILIKE
	function       string // Contains, StartsWith or EndsWith, whose text is source; empty for LIKE
	segments       []segment
	lowered        *pattern // nil if the pattern has no capitals
}

type segment struct {
	pieces     []piece
	characters int
	search     *gappedSearch // for a segment between two %, if it has a _ after a literal
}

// piece is a run of _ and the literal text after it.
type piece struct {
	skip    int
	literal string
}

func compilePattern(source, escape string) (*pattern, error) {
	p, err := compileWith(source, escape, func(literal string) string { return literal })
	if err == nil && lowerCase(source) != source {
		p.lowered, err = compileWith(source, escape, lowerCase)
	}
	return p, err
}

// textFunctions has the pattern of each function, around its text.
var textFunctions = map[string]string{"Contains": "%…%", "StartsWith": "…%", "EndsWith": "%…"}

func functionPattern(function, text string) *pattern {
	source := strings.Replace(textFunctions[function], "…", standardWildcards.literal.Replace(text), 1)
	p, _ := compilePattern(source, "!") // every ! in it is followed by the character that it escapes
	p.source, p.escape, p.function = text, "", function
	return p
}

// countsCharacters reports whether the pattern has a _.
func (p *pattern) countsCharacters() bool {
	return slices.ContainsFunc(p.segments, func(s segment) bool { return len(s.pieces) > 1 || s.pieces[0].skip > 0 })
}

func (p *pattern) inLowerCase() *pattern { return cmp.Or(p.lowered, p) }

func compileWith(source, escape string, change func(literal string) string) (*pattern, error) {
	p := &pattern{source: source, escape: escape}
	var (
		current segment
		skip    int
		literal strings.Builder
		escaped bool
	)
	endPiece := func() {
		current.pieces = append(current.pieces, piece{skip: skip, literal: change(literal.String())})
		current.characters += skip + utf8.RuneCountInString(literal.String())
		skip = 0
		literal.Reset()
	}
	endSegment := func() {
		endPiece()
		p.segments = append(p.segments, current)
		current = segment{}
	}
	for _, r := range source {
		switch {
		case !escaped && string(r) == escape:
			escaped = true
		case !escaped && r == '%':
			endSegment()
		case !escaped && r == '_':
			if literal.Len() > 0 {
				endPiece()
			}
			skip++
		default:
			literal.WriteRune(r)
			escaped = false
		}
	}
	if escaped {
		return nil, errors.New("the pattern ends with its ESCAPE character; double it to match that character")
	}
	endSegment()
	for i := 1; i < len(p.segments)-1; i++ {
		if len(p.segments[i].pieces) > 1 {
			p.segments[i].search = newGappedSearch(p.segments[i])
		}
	}
	return p, nil
}

func (p *pattern) matches(text string) bool {
	rest, ok := cutPieces(text, p.segments[0].pieces)
	last := len(p.segments) - 1
	if last == 0 {
		return ok && rest == ""
	}
	for i := 1; ok && i < last; i++ {
		rest, ok = p.segments[i].cutLeftmost(rest)
	}
	return ok && p.segments[last].ends(rest)
}

// cutPieces matches pieces at the start of text, and returns what follows them.
func cutPieces(text string, pieces []piece) (rest string, ok bool) {
	for _, p := range pieces {
		if text, ok = cutCharacters(text, p.skip); !ok {
			return "", false
		}
		if text, ok = strings.CutPrefix(text, p.literal); !ok {
			return "", false
		}
	}
	return text, true
}

func cutCharacters(text string, count int) (rest string, ok bool) {
	for ; count > 0 && text != ""; count-- {
		_, size := utf8.DecodeRuneInString(text)
		text = text[size:]
	}
	return text, count == 0
}

// cutLeftmost finds the segment in text, and returns what follows it.
func (s segment) cutLeftmost(text string) (rest string, ok bool) {
	if s.search != nil {
		return s.search.cut(text)
	}
	if text, ok = cutCharacters(text, s.pieces[0].skip); !ok {
		return "", false
	}
	_, rest, ok = strings.Cut(text, s.pieces[0].literal)
	return rest, ok
}

func (s segment) ends(text string) bool {
	start := len(text)
	for count := s.characters; count > 0 && start > 0; count-- {
		_, size := utf8.DecodeLastRuneInString(text[:start])
		start -= size
	}
	_, ok := cutPieces(text[start:], s.pieces)
	return ok
}

// wildcards is the pattern syntax of a database.
type wildcards struct {
	many, one string
	literal   *strings.Replacer
}

func (p *pattern) sql(w wildcards) string {
	var out strings.Builder
	for i, s := range p.segments {
		if i > 0 {
			out.WriteString(w.many)
		}
		for _, piece := range s.pieces {
			out.WriteString(strings.Repeat(w.one, piece.skip))
			out.WriteString(w.literal.Replace(piece.literal))
		}
	}
	return out.String()
}
