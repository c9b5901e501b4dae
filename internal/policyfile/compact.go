package policyfile

import (
	"bufio"
	"strconv"
)

// writeCompact gives each entry one line, and writes a long text that repeats only once.
func writeCompact(out *bufio.Writer, blocks []*block) {
	c := compactWriter{out: out, uses: map[string]int{}, anchors: map[string]string{}}
	for _, b := range blocks {
		for _, names := range b.lists() {
			for _, name := range names {
				c.uses[name]++
			}
		}
		for _, text := range b.texts() {
			c.uses[text]++
		}
	}
	writeStrings(out, "permissions:\n")
	for _, b := range blocks {
		separator := "- {"
		for key, names := range b.lists() {
			writeStrings(out, separator, key, ": ")
			c.writeList(names)
			separator = ", "
		}
		for key, text := range b.texts() {
			writeStrings(out, separator, key, ": ")
			c.writeText(text, strconv.Quote)
		}
		writeStrings(out, "}\n")
	}
}

type compactWriter struct {
	out     *bufio.Writer
	uses    map[string]int
	anchors map[string]string
}

func (c *compactWriter) writeList(names []string) {
	if len(names) == 1 {
		c.writeText(names[0], quoteName)
		return
	}
	writeStrings(c.out, "[")
	for i, name := range names {
		if i > 0 {
			writeStrings(c.out, ",")
		}
		c.writeText(name, quoteName)
	}
	writeStrings(c.out, "]")
}

func (c *compactWriter) writeText(text string, quote func(string) string) {
	const worthAnAnchor = 12
	if anchor, ok := c.anchors[text]; ok {
		writeStrings(c.out, "*", anchor)
		return
	}
	if len(text) >= worthAnAnchor && c.uses[text] > 1 {
		anchor := strconv.FormatInt(int64(len(c.anchors)), 36)
		c.anchors[text] = anchor
		writeStrings(c.out, "&", anchor, " ")
	}
	writeStrings(c.out, quote(text))
}
