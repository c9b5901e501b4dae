package policyfile

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"github.com/entihub/entihub/client/wire"
)

const noBreakSpace = "\u00a0"

// tabWidths are tried in turn. The width decides only whether a file reads, not what it says: each entry starts with
// a dash and each key has one place in it, so a wrong width ends in an error.
var tabWidths = []int{2, 4, 8}

// maxRepairedSize bounds what wide tabs can make of a file.
const maxRepairedSize = 2 * MaxSize

// repairer rewrites the blanks between tokens, and nothing else. Lines keep their numbers.
type repairer struct {
	scanner  scanner
	tabWidth int
	// entry is the column of the current entry's dash, if its first key follows in the usual place, or -1.
	entry int
	// doubled says that the entry's other keys stand two columns too far; nested that keys there belong to a value.
	doubled, nested bool
	// warnings has one warning for each kind of repair, at its first line.
	warnings map[string]wire.Fault
}

// The kinds of repair.
const (
	tabsRepaired     = "tabs in the indentation were read as spaces: YAML allows only spaces there"
	noBreaksRepaired = "no-break spaces, as in a copy from a web page, were read as spaces: replace them"
	doublingRepaired = "this key is indented further than the first key of its entry, " +
		"and was read as part of that entry: line the keys up"
)

// repair fixes indentation by tabs or no-break spaces, and indentation that was doubled, which leaves an entry's first
// key out of line with the rest. It returns no warnings when there is nothing that it can fix.
func repair(text []byte, tabWidth int) ([]byte, map[string]wire.Fault) {
	r := repairer{scanner: scanner{lenient: true}, tabWidth: tabWidth, entry: -1, warnings: map[string]wire.Fault{}}
	out := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		line, ended := bytes.CutSuffix(line, []byte("\n"))
		out = r.appendLine(out, line)
		if ended {
			out = append(out, '\n')
		}
		if r.scanner.err != nil {
			break // reading the result meets the same limit, and reports it
		}
		// A block scalar that states its indent would gain blanks if its key moved.
		if len(out) > maxRepairedSize ||
			r.scanner.open.statesIndent && (r.doubled || r.warnings[tabsRepaired].Line > 0) {
			return nil, nil
		}
	}
	return out, r.warnings
}

func (r *repairer) appendLine(out, line []byte) []byte {
	start := len(out)
	switch open := r.scanner.open; {
	case open.style == '"' || open.style == '\'':
		out = append(out, line...)
	case open.style == blockStyle && r.isBlockText(line):
		out = r.appendBlockText(out, line)
	default:
		out = r.appendTokens(out, line)
	}
	r.scanner.scanLine(out[start:])
	if len(r.scanner.noBreaks) == 0 {
		return out
	}
	r.warn(noBreaksRepaired, r.scanner.at.number, 1)
	scanned, from := bytes.Clone(out[start:]), 0
	out = out[:start]
	for _, offset := range r.scanner.noBreaks {
		out = append(append(out, scanned[from:offset]...), ' ')
		from = offset + len(noBreakSpace)
	}
	return append(out, scanned[from:]...)
}

func (r *repairer) isBlockText(line []byte) bool {
	column, size := r.blanks(line, 0, maxRepairedSize)
	return size == len(line) || column >= r.scanner.open.indent
}

// appendBlockText fixes a line of a block scalar as far as the scalar's indent. Blanks past that are its text.
func (r *repairer) appendBlockText(out, line []byte) []byte {
	open := r.scanner.open
	if leadingSpaces(line) >= open.indent {
		return append(out, line...)
	}
	limit := maxRepairedSize
	if open.settled {
		limit = open.indent
	}
	column, size := r.blanks(line, 0, limit)
	r.warnAboutBlanks(line[:size])
	return append(appendSpaces(out, min(column, limit)), line[size:]...)
}

// appendTokens fixes the blanks before a line's first token, and after its dash.
func (r *repairer) appendTokens(out, line []byte) []byte {
	column, size := r.blanks(line, 0, maxRepairedSize)
	if size == len(line) || line[size] == '#' {
		r.warnAboutBlanks(line[:size])
		return append(appendSpaces(out, min(column, max(r.scanner.open.indent-1, 0))), line[size:]...)
	}
	if len(r.scanner.flows) > 0 {
		return append(out, line...)
	}
	rest := line[size:]
	if item, gap := r.blanks(rest[1:], column+1, maxRepairedSize); rest[0] == '-' && gap > 0 {
		r.warnAboutBlanks(line[:size+1+gap])
		r.startItem(column, item, rest[1+gap:])
		out = append(appendSpaces(out, column), '-')
		return r.appendText(appendSpaces(out, item-column-1), line[:size+1+gap], rest[1+gap:])
	}
	r.warnAboutBlanks(line[:size])
	if rest[0] == '-' && column <= r.entry {
		r.entry, r.doubled = -1, false
	} else if r.entry >= 0 && startsWithKey.Match(rest) {
		column = r.keyColumn(column, utf8.RuneCount(line[:size])+1)
	}
	return r.appendText(appendSpaces(out, column), line[:size], rest)
}

// appendText keeps one no-break space of the line's indentation. It tells the scanner to read later ones as spaces.
func (r *repairer) appendText(out, blanks, text []byte) []byte {
	if bytes.Contains(blanks, []byte(noBreakSpace)) {
		out = append(out[:len(out)-1], noBreakSpace...)
	}
	return append(out, text...)
}

var startsWithKey = regexp.MustCompile(`^["']?(?:\w+|<<)["']? *:(?:[ \t\x{a0}]|$)`)

func (r *repairer) startItem(dash, item int, text []byte) {
	if r.entry >= 0 && dash > r.entry {
		return
	}
	r.entry, r.doubled, r.nested = -1, false, false
	if item == dash+2 && startsWithKey.Match(text) {
		r.entry = dash
	}
}

// keyColumn returns where a key that stands at a column of the current entry belongs.
func (r *repairer) keyColumn(column, writtenAt int) int {
	switch column - r.entry {
	case 2:
		r.nested = false
	case 4:
		r.nested = r.nested || !r.doubled && r.scanner.awaitsValue
		if !r.nested {
			r.doubled = true
			r.warn(doublingRepaired, r.scanner.at.number+1, writtenAt)
			return r.entry + 2
		}
	}
	return column
}

// blanks passes over the blanks that text starts with, from one column until at most another.
func (r *repairer) blanks(text []byte, column, limit int) (end, size int) {
	for ; size < len(text) && column < limit; size++ {
		switch {
		case text[size] == ' ':
			column++
		case text[size] == '\t':
			column += r.tabWidth - column%r.tabWidth
		case bytes.HasPrefix(text[size:], []byte(noBreakSpace)):
			column++
			size++
		default:
			return column, size
		}
	}
	return column, size
}

func (r *repairer) warnAboutBlanks(blanks []byte) {
	if bytes.IndexByte(blanks, '\t') >= 0 {
		r.warn(tabsRepaired, r.scanner.at.number+1, 1)
	}
	if bytes.Contains(blanks, []byte(noBreakSpace)) {
		r.warn(noBreaksRepaired, r.scanner.at.number+1, 1)
	}
}

func (r *repairer) warn(kind string, line, column int) {
	if _, seen := r.warnings[kind]; !seen {
		r.warnings[kind] = wire.Fault{Line: line, Column: column, Message: kind, Code: wire.WarnFileRepaired}
	}
}

func appendSpaces(out []byte, count int) []byte {
	for range count {
		out = append(out, ' ')
	}
	return out
}

// restoreColumns moves messages, which are in order, from their columns in the repaired text to those in the original.
func restoreColumns(messages []wire.Fault, original, repaired []byte) {
	number := 1
	for i, message := range messages {
		if message.Line == 0 {
			continue
		}
		for ; number < message.Line; number++ {
			_, original, _ = bytes.Cut(original, []byte("\n"))
			_, repaired, _ = bytes.Cut(repaired, []byte("\n"))
		}
		// A line's text moves with the end of its margin; its dash, with the end of the indentation.
		margin := " \t-" + noBreakSpace
		if message.Column <= marginWidth(repaired, margin) {
			margin = " \t" + noBreakSpace
		}
		messages[i].Column = max(1, message.Column+marginWidth(original, margin)-marginWidth(repaired, margin))
	}
}

func marginWidth(text []byte, margin string) int {
	return utf8.RuneCount(text[:len(text)-len(bytes.TrimLeft(text, margin))])
}
