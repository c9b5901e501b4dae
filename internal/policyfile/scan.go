package policyfile

import (
	"bytes"
	"unicode/utf8"
)

// Limits on what yaml.v3 is given. It spends some 200 bytes on each node and each comment.
const (
	maxNodes    = 3_000_000
	maxComments = 1_000_000
	maxDepth    = 32
)

// scanner follows yaml.v3's tokens line by line, building nothing. It finds what yaml.v3 cannot tell: how many nodes
// there will be, which lines are inside a value, and which values run over several lines. On text that yaml.v3 refuses
// its results are right up to the error.
type scanner struct {
	// lenient takes no-break spaces between tokens for spaces, and lists their offsets in the line in noBreaks.
	lenient  bool
	noBreaks []int

	nodes, comments int
	// folded has the positions of the values that run over several lines.
	folded map[position]bool
	err    *Error
	// listColumn is where the text's first dash stands, from 1. startsItem says that this line has a dash there first.
	listColumn int
	startsItem bool
	// indivisible says that the list's items cannot be read apart: one may refer to another, or the document ends.
	indivisible bool

	at cursor
	// indents are the columns of the open block collections, flows the brackets of the open flow collections.
	indents []int
	flows   []byte
	// keyColumn is where this line's key starts, should a colon follow, or -1.
	keyColumn int
	// inItem says that the current item of a flow collection has been counted.
	inItem bool
	// awaitsValue says that the last token was a colon, dash, anchor or tag.
	awaitsValue bool
	// property is the anchor or tag at which the next node starts, if any.
	property cursor
	open     openScalar
}

// cursor is an offset in a line. Its column is worked out only when needed, as a line may be the whole file.
type cursor struct {
	line           []byte
	number, offset int
}

func (c cursor) position() position { return position{c.number, utf8.RuneCount(c.line[:c.offset]) + 1} }

// scan goes through a whole text, and refuses one that would cost yaml.v3 too much. Where it can, it cuts the text
// into batches of at least a size.
func scan(text []byte, size int) (*scanner, []batch) {
	s := &scanner{}
	var batches []batch
	start, end, firstLine := 0, 0, 1
	for line := range bytes.Lines(text) {
		s.scanLine(bytes.TrimSuffix(line, []byte("\n")))
		if s.err != nil {
			return s, nil
		}
		if s.startsItem && end-start >= size {
			batches = append(batches, batch{text[start:end], firstLine})
			start, firstLine = end, s.at.number
		}
		end += len(line)
	}
	if s.indivisible || len(batches) == 0 {
		return s, nil
	}
	return s, append(batches, batch{text[start:], firstLine})
}

func (s *scanner) scanLine(line []byte) {
	s.at = cursor{line: line, number: s.at.number + 1}
	s.keyColumn, s.noBreaks, s.startsItem = -1, s.noBreaks[:0], false
	if s.open.style != 0 {
		s.continueScalar()
	}
	if s.at.offset == 0 {
		s.startLine()
	}
	for s.skipBlanks(); s.at.offset < len(line) && s.err == nil; s.skipBlanks() {
		s.scanToken()
		s.checkLimits()
	}
	s.checkLimits()
}

// startLine passes over directives and document markers, and closes the collections that are indented further.
func (s *scanner) startLine() {
	line := s.at.line
	switch {
	case len(line) == 0:
	case bytes.HasPrefix(line, []byte("%TAG")):
		// yaml.v3 compares each such line with all before it, and copies its prefix into every node that uses it.
		s.err = s.at.position().fatalf("%%TAG directives are not supported")
	case line[0] == '%':
		s.indivisible = s.indivisible || s.listColumn > 0
		s.skipLine()
	case s.atDocumentMarker():
		s.indivisible = s.indivisible || s.listColumn > 0
		s.nodes += 2
		s.indents, s.at.offset = s.indents[:0], len("---")
	case len(s.flows) == 0:
		s.skipBlanks()
		if s.at.offset < len(line) && line[s.at.offset] != '#' {
			for s.indent() > s.column() {
				s.indents = s.indents[:len(s.indents)-1]
			}
			s.startsItem = s.column()+1 == s.listColumn && line[s.at.offset] == '-' && s.endsToken(s.at.offset+1)
		}
	}
}

func (s *scanner) atDocumentMarker() bool {
	line := s.at.line
	return len(line) >= 3 && (string(line[:3]) == "---" || string(line[:3]) == "...") && s.endsToken(3)
}

func (s *scanner) scanToken() {
	c := s.at.line[s.at.offset]
	switch {
	case c == '#':
		s.comments++
		s.skipLine()
		return
	case c == ',' || c == ']' || c == '}':
		s.endItem(c)
	case c == '-' && s.endsToken(s.at.offset+1),
		(c == ':' || c == '?') && (len(s.flows) > 0 || s.endsToken(s.at.offset+1)):
		s.scanIndicator(c)
	case c == '&' || c == '!':
		s.startNode()
		if s.property.number == 0 {
			s.property = s.at
		}
		s.skipName(c)
		return
	default:
		s.startNode()
		s.scanNode(c)
		s.awaitsValue = false
	}
	s.property.number = 0
}

func (s *scanner) scanNode(c byte) {
	switch c {
	case '[', '{':
		s.flows, s.inItem = append(s.flows, c), false
		s.at.offset++
	case '*':
		s.indivisible = true
		s.skipName(c)
	default:
		s.startScalar(c)
	}
}

// scanIndicator counts the nodes that a dash, colon or question mark makes room for.
func (s *scanner) scanIndicator(c byte) {
	if len(s.flows) > 0 {
		s.startNode()
		if s.flows[len(s.flows)-1] == '[' {
			s.nodes += 2
		}
	} else {
		column := s.column()
		if c == ':' && s.keyColumn >= 0 {
			column = s.keyColumn
		}
		if column > s.indent() {
			s.indents = append(s.indents, column)
		}
		s.nodes++
		if c != '-' {
			s.nodes++
		} else if s.listColumn == 0 {
			s.listColumn = column + 1
		}
		s.keyColumn = -1
	}
	s.awaitsValue = true
	s.at.offset++
}

func (s *scanner) startNode() {
	switch {
	case len(s.flows) == 0:
		if s.keyColumn < 0 {
			s.keyColumn = s.column()
		}
	case !s.inItem:
		s.inItem = true
		s.nodes++
		if s.flows[len(s.flows)-1] == '{' {
			s.nodes++
		}
	}
}

func (s *scanner) endItem(c byte) {
	s.inItem, s.awaitsValue = c != ',', false
	if c != ',' && len(s.flows) > 0 {
		s.flows = s.flows[:len(s.flows)-1]
	}
	s.at.offset++
}

// skipName passes over an anchor, an alias or a tag.
func (s *scanner) skipName(indicator byte) {
	for s.at.offset++; !s.endsToken(s.at.offset); s.at.offset++ {
		if c := s.at.line[s.at.offset]; indicator != '!' && !isWordByte(c) {
			return
		}
	}
}

func isWordByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_' || c == '-'
}

func (s *scanner) checkLimits() {
	switch {
	case s.nodes >= maxNodes: // the root is not counted
		s.exceed("the file has more than the limit of %d YAML nodes: split it by domain", maxNodes)
	case s.comments > maxComments:
		s.exceed("the file has more than the limit of %d comments", maxComments)
	case len(s.indents)+len(s.flows) > maxDepth:
		s.exceed("the file is nested deeper than the limit of %d levels", maxDepth)
	}
}

func (s *scanner) exceed(format string, limit int) { s.err = s.at.position().tooLargef(format, limit) }

func (s *scanner) indent() int {
	if len(s.indents) == 0 {
		return -1
	}
	return s.indents[len(s.indents)-1]
}

// column counts from 0, and is right as long as only blanks and indicators have been passed.
func (s *scanner) column() int { return s.at.offset - len(s.noBreaks) }

func (s *scanner) skipLine() { s.at.offset = len(s.at.line) }

func (s *scanner) skipBlanks() {
	line, i := s.at.line, s.at.offset
	for ; i < len(line); i++ {
		if line[i] == ' ' || line[i] == '\t' {
			continue
		}
		if !s.isNoBreak(i) {
			break
		}
		s.noBreaks = append(s.noBreaks, i)
		i++
	}
	s.at.offset = i
}

// endsToken reports whether a blank, or the end of the line, is at an offset.
func (s *scanner) endsToken(i int) bool {
	return i >= len(s.at.line) || s.at.line[i] == ' ' || s.at.line[i] == '\t' || s.isNoBreak(i)
}

func (s *scanner) isNoBreak(i int) bool {
	return s.lenient && bytes.HasPrefix(s.at.line[i:], []byte(noBreakSpace))
}
