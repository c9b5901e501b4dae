package terminal

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"text/tabwriter"
	"unicode"
)

// Table is rows of text under a header.
type Table struct {
	Header []string
	Rows   [][]string
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// Table prints aligned columns, as many as the header has.
func (s *Stream) Table(table Table) {
	var aligned strings.Builder
	columns := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, strings.ToUpper(strings.Join(table.Header, "\t")))
	for _, row := range table.Rows {
		fmt.Fprintln(columns, strings.Join(mapCells(row[:len(table.Header)], s.console.inert), "\t"))
	}
	_ = columns.Flush() // A strings.Builder takes everything.
	style := Bold
	for line := range strings.Lines(aligned.String()) {
		s.Styled(style, "%s", strings.TrimRight(line, " \n"))
		style = Plain
	}
}

// formula matches where a spreadsheet would start to calculate. In much of Europe it also starts a cell at a semicolon.
var formula = regexp.MustCompile(`(^|;)([\s\p{Z}"]*[-=+@＝＋－＠])`)

// CSV prints comma-separated values, with an apostrophe before anything that a spreadsheet would take for a formula.
func (s *Stream) CSV(table Table) {
	var out strings.Builder
	records := csv.NewWriter(&out)
	_ = records.Write(table.Header)
	for _, row := range table.Rows {
		_ = records.Write(mapCells(row, func(cell string) string {
			return formula.ReplaceAllString(s.console.inert(cell), "${1}'${2}")
		}))
	}
	records.Flush() // A strings.Builder takes everything.
	text := out.String()
	if !s.terminal && strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		text = "\ufeff" + text // Without the mark, Excel reads UTF-8 as the local code page.
	}
	s.write(text)
}

func mapCells(row []string, change func(string) string) []string {
	cells := make([]string, len(row))
	for i, cell := range row {
		cells[i] = change(cell)
	}
	return cells
}
