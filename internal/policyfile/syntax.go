package policyfile

import (
	"bytes"
	"reflect"
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"
)

var (
	yamlErrorPrefix = regexp.MustCompile(`^yaml: (?:line \d+: )?`)
	unquotedFilter  = regexp.MustCompile(`(?i)rowFilterDsl["']?:[\s\x{a0}]+[^\s\x{a0}"|>*&]`)
	unquotedStar    = regexp.MustCompile(`[\s\[,]\*\s*(?:[\],#]|$)`)
)

// syntaxError adds a position and the likely cause to one of yaml.v3's errors.
func syntaxError(decoder *yaml.Decoder, err error, text []byte) *Error {
	problem := yamlErrorPrefix.ReplaceAllString(err.Error(), "")
	at := markOf(decoder, "parser", "problem_mark")
	switch {
	case strings.HasPrefix(problem, "unknown anchor"):
		at = markOf(decoder, "event", "start_mark")
	case problem == "could not find expected ':'", strings.HasPrefix(problem, "found unexpected"):
		// These are noticed only lines later, so the useful position is where the key or the quote began.
		at = markOf(decoder, "parser", "context_mark")
	}
	return at.fatalf("not valid YAML: %.120s%s", problem, syntaxHint(problem, lineOf(text, at.line)))
}

// markOf reads a position from the decoder's private fields. There is no other source: yaml.v3's errors have no
// column, and their line is often where the enclosing list began. If the fields change, errors lose their position and
// TestYAMLv3StillHasThePrivateFieldsThatWeRead fails.
func markOf(decoder *yaml.Decoder, holder, mark string) position {
	number := func(name string) int {
		field := reflect.ValueOf(decoder)
		for _, step := range []string{"parser", holder, mark, name} {
			field = reflect.Indirect(field)
			if field.Kind() != reflect.Struct {
				return 0
			}
			field = field.FieldByName(step)
		}
		if !field.CanInt() {
			return 0
		}
		return int(field.Int()) + 1
	}
	return position{number("line"), number("column")}
}

// lineOf returns the start of a line, which is enough for a hint.
func lineOf(text []byte, number int) []byte {
	const enough = 1024
	for line := range bytes.Lines(text) {
		number--
		if number == 0 {
			return line[:min(len(line), enough)]
		}
	}
	return nil
}

func syntaxHint(problem string, line []byte) string {
	switch {
	case bytes.HasPrefix(line, []byte("<<<<<<<")), bytes.HasPrefix(line, []byte("=======")):
		return "; this looks like an unresolved merge conflict"
	case bytes.HasPrefix(line, []byte("```")):
		return "; remove the Markdown fence around the file"
	case unquotedFilter.Match(line):
		return `; put the whole filter in double quotes, as in rowFilterDsl: "[Country] = 'SK'"`
	case unquotedStar.Match(line):
		return `; write "*" in quotes`
	case problem == "found unexpected end of stream":
		return "; this quote is never closed"
	case problem == "found unknown escape character":
		return `; within double quotes, write a backslash as \\`
	case problem == "found character that cannot start any token":
		return "; indent with spaces, and quote a value that starts with @, % or `"
	case problem == "did not find expected key", problem == "did not find expected '-' indicator",
		strings.HasSuffix(problem, "not allowed in this context"):
		return "; check that this line is indented like its neighbours"
	}
	return ""
}
