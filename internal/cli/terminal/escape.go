package terminal

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/entihub/entihub/internal/policy"
)

// Visible spells out, as Go would, each character that a terminal obeys or hides, line ends included.
func Visible(text string) string {
	return replaceHidden(text, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

// visibleLines is Visible for a document, whose lines and tabs are its own.
func visibleLines(text string) string {
	return replaceHidden(strings.ReplaceAll(text, "\r\n", "\n"), func(r rune) string {
		if r == '\n' || r == '\t' {
			return string(r)
		}
		return Visible(string(r))
	})
}

// visibleJSON is Visible for indented JSON, which still means the same afterwards.
func visibleJSON(text string) string {
	return replaceHidden(text, func(r rune) string {
		if r == '\n' {
			return "\n"
		}
		escaped := ""
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped += fmt.Sprintf(`\u%04x`, unit)
		}
		return escaped
	})
}

func replaceHidden(text string, spell func(rune) string) string {
	var out strings.Builder
	for _, r := range text {
		if isHidden(r) {
			out.WriteString(spell(r))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func isHidden(r rune) bool {
	// Bytes that are not UTF-8 arrive as RuneError, and some of them are controls to an 8-bit terminal.
	return r == utf8.RuneError || policy.IsHidden(r)
}

// loggingCommand matches the start of what the Azure Pipelines agent obeys anywhere in a line. .NET's text search can
// skip characters that have no width, so those do not break one up.
var loggingCommand = regexp.MustCompile(strings.ReplaceAll(`(?i)#(_#_(?:v_s_o_)?\[)`, "_", `[\p{Cf}\p{Mn}]*`))

// breakCommands writes hash in place of the first # of each logging command.
func breakCommands(text, hash string) string {
	if !strings.Contains(text, "#") {
		return text
	}
	return loggingCommand.ReplaceAllString(text, hash+"${1}")
}

// The agent undoes these in a logging command's properties and message.
var (
	propertyEscaper = strings.NewReplacer("%", "%AZP25", ";", "%3B", "]", "%5D")
	messageEscaper  = strings.NewReplacer("%", "%AZP25")
)
