package policyfile

import (
	"bufio"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/entihub/entihub/internal/policy"
)

// Export writes assignments with distinct keys as a permissions file. The same assignments give the same bytes in any
// order. The file has one name on each line, unless only the compact layout keeps it within the limits of Parse.
// If displayName is not nil, the names that it returns are added as comments.
func Export(w io.Writer, assignments []*policy.Assignment, displayName func(policy.Principal) string) error {
	blocks := group(assignments)
	for _, b := range blocks {
		b.displayName = displayName
	}
	for _, write := range []layout{writeReadable, writeCompact} {
		var text boundedText
		if write.to(&text, blocks) != nil {
			continue
		}
		if scanned, _ := scan(text, MaxSize); scanned.err == nil {
			_, err := w.Write(text)
			return err
		}
	}
	return layout(writeReadable).to(w, blocks)
}

type layout func(*bufio.Writer, []*block)

func (write layout) to(w io.Writer, blocks []*block) error {
	out := bufio.NewWriter(w)
	write(out, blocks)
	return out.Flush()
}

// boundedText is a buffer that fails past MaxSize.
type boundedText []byte

func (b *boundedText) Write(more []byte) (int, error) {
	if len(*b)+len(more) > MaxSize {
		return 0, io.ErrShortWrite
	}
	*b = append(*b, more...)
	return len(more), nil
}

func writeReadable(out *bufio.Writer, blocks []*block) {
	writeStrings(out, "permissions:")
	if len(blocks) == 0 {
		writeStrings(out, " []\n")
	}
	for _, b := range blocks {
		writeStrings(out, "\n")
		b.write(out)
	}
}

// writeStrings leaves errors to Flush: a bufio.Writer keeps its first one.
func writeStrings(out *bufio.Writer, texts ...string) {
	for _, text := range texts {
		_, _ = out.WriteString(text)
	}
}

func (b *block) write(out *bufio.Writer) {
	margin := "  - "
	for key, names := range b.lists() {
		writeStrings(out, margin, key, ":")
		margin = "    "
		if len(names) == 0 {
			writeStrings(out, " []")
		}
		for _, name := range names {
			writeStrings(out, "\n      - ", quoteName(name), b.comment(key, name))
		}
		writeStrings(out, "\n")
	}
	for key, text := range b.texts() {
		writeStrings(out, margin, key, ": ")
		writeText(out, text)
	}
}

// comment keeps a display name on its line, whatever it contains.
func (b *block) comment(key, name string) string {
	kind := slices.Index(entrySchema.keys[:apiKeysKey], key)
	if b.displayName == nil || kind < 0 {
		return ""
	}
	text := b.displayName(policy.PrincipalType(kind).Named(policy.StoredName(name)))
	if words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !strconv.IsPrint(r) }); len(words) > 0 {
		return " # " + strings.Join(words, " ")
	}
	return ""
}

// writeText keeps a filter's lines as lines, unless an editor or a change of line ends could then alter it unseen.
func writeText(out *bufio.Writer, text string) {
	needsEscape := func(r rune) bool { return r != '\n' && !strconv.IsPrint(r) }
	if !strings.Contains(text, "\n") || strings.Contains(text, " \n") || strings.ContainsFunc(text, needsEscape) {
		writeStrings(out, strconv.Quote(text), "\n") // each of Go's escapes means the same in YAML
		return
	}
	writeStrings(out, "|-\n")
	for line := range strings.SplitSeq(text, "\n") {
		if line != "" {
			writeStrings(out, "      ", line)
		}
		writeStrings(out, "\n")
	}
}

var (
	// notText are the words that YAML 1.1 or 1.2 reads as something else.
	notText      = []string{"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
	bareExponent = regexp.MustCompile(`^[eE]-?[0-9]+$`)
)

// quoteName leaves a name bare only when every YAML reader takes it as that text.
func quoteName(name string) string {
	if policy.IsObjectID(name) {
		return name
	}
	for i, r := range name {
		if !unicode.IsLetter(r) && (i == 0 || !unicode.IsDigit(r) && !strings.ContainsRune("@._-+#' ", r)) {
			return strconv.Quote(name)
		}
	}
	if slices.ContainsFunc(notText, func(word string) bool { return strings.EqualFold(word, name) }) ||
		bareExponent.MatchString(name) || strings.Contains(name, " #") || looksLikeSeveral(name) {
		return strconv.Quote(name)
	}
	return name
}
