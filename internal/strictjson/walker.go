package strictjson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/spelling"
)

// walker checks well-formed JSON against a shape. json.Decoder.Token could do the same, but takes some forty times as
// long, which would slow down every check.
type walker struct {
	data          []byte
	at            int
	ignoreUnknown bool
	errors        []wire.Fault
}

func (w *walker) fail(offset int, message string) {
	before := w.data[:offset]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	w.errors = append(w.errors, wire.Fault{
		Line: bytes.Count(before, []byte{'\n'}) + 1, Column: utf8.RuneCount(line) + 1, Message: message,
	})
}

// peek returns the first byte of the next token. The JSON is valid, so commas and colons tell nothing.
func (w *walker) peek() byte {
	for w.data[w.at] <= ' ' || w.data[w.at] == ',' || w.data[w.at] == ':' {
		w.at++
	}
	return w.data[w.at]
}

// value walks one value, which belongs to the named field.
func (w *walker) value(s *shape, field string, nullable bool) {
	first, start := w.peek(), w.at
	switch {
	case s == anyShape, first == 'n' && nullable, len(w.errors) >= maxErrors:
		w.skip()
	case strings.IndexByte(s.starts, first) < 0:
		w.skip()
		w.fail(start, fmt.Sprintf("%s: expected %s, found %s", field, s.name, describeValue(first)))
	case first == '[':
		for w.at++; w.peek() != ']'; {
			w.value(s.element, field, false)
		}
		w.at++
	case first == '{' && s.element != nil:
		w.mapObject(s, field)
	case first == '{':
		w.structObject(s)
	default:
		w.skip()
		if s != integerShape {
			break
		}
		if _, err := strconv.Atoi(string(w.data[start:w.at])); err != nil {
			w.fail(start, field+": expected "+s.name)
		}
	}
}

func (w *walker) structObject(s *shape) {
	var seen uint64
	for w.at++; w.peek() != '}'; {
		start, name := w.key()
		i := s.field(name)
		switch {
		case len(w.errors) >= maxErrors, i < 0 && w.ignoreUnknown:
			w.skip()
		case i < 0:
			w.fail(start, unknownField(string(name), s.fieldNames))
			w.skip()
		case seen&(1<<i) != 0:
			w.fail(start, fmt.Sprintf("the field %q is given twice", s.fieldNames[i]))
			w.skip()
		default:
			seen |= 1 << i
			w.value(s.fields[i], s.fieldNames[i], true)
		}
	}
	w.at++
}

func (w *walker) mapObject(s *shape, field string) {
	seen := map[string]bool{}
	for w.at++; w.peek() != '}'; {
		start, name := w.key()
		if seen[string(name)] && len(w.errors) < maxErrors {
			w.fail(start, fmt.Sprintf("%s: %.60q is given twice", field, name))
		}
		seen[string(name)] = true
		w.value(s.element, field, false)
	}
	w.at++
}

func (w *walker) key() (start int, name []byte) {
	start = w.at
	w.skipText()
	name = w.data[start+1 : w.at-1]
	if bytes.IndexByte(name, '\\') < 0 {
		return start, name
	}
	var unescaped string
	_ = json.Unmarshal(w.data[start:w.at], &unescaped) // it has been checked as part of the whole
	return start, []byte(unescaped)
}

func (w *walker) skip() {
	for depth := 0; ; {
		switch w.peek() {
		case '"':
			w.skipText()
		case '{', '[':
			w.at, depth = w.at+1, depth+1
		case '}', ']':
			w.at, depth = w.at+1, depth-1
		default:
			for w.at < len(w.data) && strings.IndexByte(",]} \t\r\n", w.data[w.at]) < 0 {
				w.at++
			}
		}
		if depth == 0 {
			return
		}
	}
}

func (w *walker) skipText() {
	for w.at++; w.data[w.at] != '"'; w.at++ {
		if w.data[w.at] == '\\' {
			w.at++
		}
	}
	w.at++
}

func unknownField(name string, known []string) string {
	if nearest, ok := spelling.Nearest(name, known); ok {
		return fmt.Sprintf("unknown field %.60q: did you mean %q?", name, nearest)
	}
	return fmt.Sprintf("unknown field %.60q: the fields here are %s", name, strings.Join(known, ", "))
}

func describeValue(first byte) string {
	switch first {
	case '"':
		return "text"
	case '{':
		return "an object"
	case '[':
		return "a list"
	case 'n':
		return "null"
	case 't', 'f':
		return "true or false"
	}
	return "a number"
}
