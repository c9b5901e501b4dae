package policyfile

import "bytes"

// The styles of scalar, besides the two quotes.
const (
	plainStyle = 'p'
	blockStyle = '|'
)

// openScalar is a scalar that may go on in the next line. Its style is 0 when there is none.
type openScalar struct {
	style byte
	start cursor
	// lines counts the lines that hold its text.
	lines int
	// indent is that of a block scalar's text. Until that is settled, it is the least that it can be.
	indent  int
	settled bool
	// statesIndent says that a block scalar's header gives its indent, as a distance from its key.
	statesIndent bool
}

func (s *scanner) startScalar(c byte) {
	s.open = openScalar{style: plainStyle, start: s.at, lines: 1}
	if s.property.number != 0 {
		s.open.start = s.property
	}
	s.at.offset++
	switch {
	case c == '"' || c == '\'':
		s.open.style = c
		s.scanQuoted()
	case (c == '|' || c == '>') && len(s.flows) == 0:
		s.scanBlockHeader()
	default:
		s.scanPlain()
	}
}

// continueScalar passes over as much of a new line as belongs to the open scalar.
func (s *scanner) continueScalar() {
	switch s.open.style {
	case plainStyle:
		s.continuePlain()
	case blockStyle:
		s.continueBlock()
	default:
		s.addScalarLine()
		s.scanQuoted()
	}
}

func (s *scanner) addScalarLine() {
	s.open.lines++
	if s.open.lines == 2 {
		if s.folded == nil {
			s.folded = map[position]bool{}
		}
		s.folded[s.open.start.position()] = true
	}
}

func (s *scanner) scanQuoted() {
	line, quote := s.at.line, s.open.style
	for i := s.at.offset; i < len(line); i++ {
		switch {
		case quote == '"' && line[i] == '\\', quote == '\'' && bytes.HasPrefix(line[i:], []byte("''")):
			i++
		case line[i] == quote:
			s.at.offset, s.open.style = i+1, 0
			return
		}
	}
	s.skipLine()
}

func (s *scanner) scanPlain() {
	line, i := s.at.line, s.at.offset
	for ; i < len(line); i++ {
		if s.endsPlain(i) {
			s.open.style = 0
			break
		}
	}
	s.at.offset = i
}

func (s *scanner) endsPlain(i int) bool {
	switch line := s.at.line; line[i] {
	case ':':
		return s.endsToken(i + 1)
	case ' ', '\t':
		return i+1 < len(line) && line[i+1] == '#'
	case noBreakSpace[0]:
		// This may be part of a value, unless the line has shown that it uses no-break spaces for spaces.
		return len(s.noBreaks) > 0 && bytes.HasPrefix(line[i:], []byte(noBreakSpace+"#"))
	case ',', '?', '[', ']', '{', '}':
		return len(s.flows) > 0
	}
	return false
}

func (s *scanner) continuePlain() {
	s.skipBlanks()
	line, i := s.at.line, s.at.offset
	if i == len(line) {
		return
	}
	if line[i] == '#' || s.endsPlain(i) || s.atDocumentMarker() || len(s.flows) == 0 && s.column() <= s.indent() {
		s.at.offset, s.noBreaks, s.open.style = 0, s.noBreaks[:0], 0
		return
	}
	s.addScalarLine()
	s.scanPlain()
}

func (s *scanner) scanBlockHeader() {
	s.open.style, s.open.lines, s.open.indent = blockStyle, 0, max(s.indent()+1, 1)
	for ; !s.endsToken(s.at.offset) && s.at.line[s.at.offset] != '#'; s.at.offset++ {
		if c := s.at.line[s.at.offset]; '1' <= c && c <= '9' {
			s.open.indent, s.open.settled, s.open.statesIndent = max(s.indent(), 0)+int(c-'0'), true, true
		}
	}
	s.skipBlanks()
	s.skipLine()
}

func (s *scanner) continueBlock() {
	spaces := leadingSpaces(s.at.line)
	if !s.open.settled {
		s.open.indent = max(s.open.indent, spaces)
	}
	switch {
	case spaces == len(s.at.line) && spaces <= s.open.indent:
	case spaces < s.open.indent:
		s.open.style = 0
		return
	default:
		s.open.settled = true
		s.addScalarLine()
	}
	s.skipLine()
}

func leadingSpaces(line []byte) int { return len(line) - len(bytes.TrimLeft(line, " ")) }
