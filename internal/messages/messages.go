// Package messages collects the errors or warnings of one request or file, so that all are reported at once.
package messages

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/spelling"
)

const (
	// MaxListed is how many messages are shown, apart from the first one of each further code.
	MaxListed = 100
	// maxCounted is how many messages of one code are kept.
	maxCounted = 10_000
)

// List keeps each message once, in the order of arrival. Its limits never hide a code: a caller who accepts the codes
// that were shown has accepted all of them. The zero value is empty.
type List struct {
	items   []wire.Fault
	seen    map[wire.Fault]bool
	perCode map[string]int
	// listed has messages that another List has already cut.
	listed []wire.Fault
}

// Add keeps the messages that are new.
func (l *List) Add(messages ...wire.Fault) {
	if l.seen == nil {
		l.seen, l.perCode = map[wire.Fault]bool{}, map[string]int{}
	}
	for _, message := range messages {
		if !l.seen[message] && !l.Full(message.Code) {
			l.items = append(l.items, message)
			l.seen[message] = true
			l.perCode[message.Code]++
		}
	}
}

// AddListed keeps what another List's Listed returned. Those messages are shown first, and are not cut again.
func (l *List) AddListed(listed []wire.Fault) { l.listed = append(l.listed, listed...) }

// Full reports whether it is pointless to look for more messages with a code.
func (l *List) Full(code string) bool { return l.perCode[code] >= maxCounted }

// Len returns the number of messages kept.
func (l *List) Len() int { return len(l.listed) + len(l.items) }

// SortByPosition puts the messages in the order of the file that they are about.
func (l *List) SortByPosition() { slices.SortFunc(l.items, ComparePositions) }

// ComparePositions orders messages by line and column.
func ComparePositions(a, b wire.Fault) int {
	return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column), strings.Compare(a.Message, b.Message))
}

// Listed returns the messages to show. If it leaves some out, a last message says how many, calling them by noun.
func (l *List) Listed(noun string) []wire.Fault {
	var listed []wire.Fault
	var more wire.Fault
	shown, atLeast := map[string]bool{}, ""
	for _, message := range l.items {
		if len(listed) < MaxListed || !shown[message.Code] {
			listed = append(listed, message)
			shown[message.Code] = true
			continue
		}
		more.Code = message.Code
		if l.Full(message.Code) {
			atLeast = "at least "
		}
	}
	if omitted := len(l.items) - len(listed); omitted > 0 {
		more.Message = fmt.Sprintf("further %s not listed: %s%d", noun, atLeast, omitted)
		listed = append(listed, more)
	}
	return slices.Concat(l.listed, listed)
}

// Codes returns the distinct codes of some messages, in alphabetical order.
func Codes(messages []wire.Fault) []string {
	var codes []string
	for _, message := range messages {
		if message.Code != "" && !slices.Contains(codes, message.Code) {
			codes = append(codes, message.Code)
		}
	}
	slices.Sort(codes)
	return codes
}

// ParseCodes reads warning codes that are separated by commas.
func ParseCodes(text string) (codes []string, err error) {
	for code := range strings.FieldsFuncSeq(strings.ToLower(text),
		func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		if slices.Contains(wire.WarningCodes(), code) {
			codes = append(codes, code)
		} else if nearest, found := spelling.Nearest(code, wire.WarningCodes()); found {
			return nil, fmt.Errorf("no warning has the code %.60q: did you mean %s?", code, nearest)
		} else {
			return nil, fmt.Errorf("no warning has the code %.60q: use the codes that a plan or a refusal lists", code)
		}
	}
	return codes, nil
}
