package filter

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// SyntaxError says where a filter is wrong and what was expected there.
type SyntaxError struct {
	Column  int // in characters, from 1, over the whole text
	Message string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("column %d: %s", e.Column, e.Message) }

func errorAt(text string, offset int, message string) error {
	return &SyntaxError{Column: utf8.RuneCountInString(text[:offset]) + 1, Message: message}
}

const (
	curlyQuoteHint = "replace a word processor's curly quotes with straight ones: 'text'"
	bracketHint    = "a ] inside a name is doubled: [Size [cm]]]"
	apostropheHint = "a quote inside text is doubled: 'O''Neil'"
	backslashHint  = `inside double quotes in YAML or JSON, a backslash is written twice: \\`
	dateHint       = "a date is year-month-day in single quotes: '2026-01-31'"
	nullHint       = "to test for a missing value, write [Column] IS NULL or [Column] IS NOT NULL"
	clockHint      = "write @now or @today, perhaps with whole days added or taken away: @today - 30"
)

var symbolHints = map[string]string{
	`"`:  "text goes in single quotes and a column in brackets: [Country] = 'SK'",
	"`":  "a column goes in brackets: [Country]",
	"]":  bracketHint,
	"==": "write =",
	"=>": "write >=",
	"=<": "write <=",
	"≥":  "write >=",
	"≤":  "write <=",
	"≠":  "write <>",
	"&&": "write AND",
	"&":  "write AND",
	"||": "write OR",
	"|":  "write OR",
	"!":  "write NOT",
	"--": "a filter has no comments",
	"/*": "a filter has no comments",
	"–":  "a minus sign is written -",
	"−":  "a minus sign is written -",
}

var keywords = []string{"AND", "OR", "NOT", "IN", "BETWEEN", "LIKE", "ILIKE", "ESCAPE", "IS", "NULL", "TRUE", "FALSE"}

// expected refuses the current token.
func (p *parser) expected(what string) error {
	if p.token.kind == tokenInvalid {
		return p.errorAtToken(p.token.content)
	}
	found := "the end of the filter"
	if p.token.kind != tokenEnd {
		found = quoteShort(p.token.source)
	}
	message := "expected " + what + ", found " + found
	if hint := p.hint(what == aCondition); hint != "" {
		message += "; " + hint
	}
	return p.errorAtToken(message)
}

func (p *parser) errorAtToken(message string) error { return errorAt(p.text, p.token.offset, message) }

// aCondition is what is expected where a column nearly always stands.
const aCondition = "a condition"

// hint guesses what the author of an unexpected token meant. It proposes quotes only for what may well be text: a
// quoted column or function still parses, and with <> or NOT lets every record through.
func (p *parser) hint(startsCondition bool) string {
	previous, found := p.previous, p.token
	touching := previous.offset+len(previous.source) == found.offset
	switch {
	case previous.kind == tokenNumber && touching && found.is(","):
		return "a number has a decimal point and no separators: 1000.50"
	case previous.kind == tokenNumber && touching && (found.kind == tokenNumber || found.is("/")), found.is("#"):
		return dateHint
	case found.kind == tokenSymbol && startsCondition && strings.ContainsAny(found.source, curlyQuotes+`"`):
		return "a column goes in brackets: [Country] = 'SK'"
	case found.kind == tokenSymbol && strings.ContainsAny(found.source, curlyQuotes):
		return curlyQuoteHint
	case found.kind == tokenSymbol:
		return symbolHints[found.source]
	case found.kind != tokenWord || slices.ContainsFunc(keywords, found.is):
		return ""
	case previous.kind == tokenText && touching:
		return apostropheHint
	case (previous.is("LIKE") || previous.is("ILIKE")) && found.source[0] == '@':
		return "a variable cannot be a pattern, since a _ in it would match any character"
	case previous.kind == tokenColumn && textFunctionNamed(found) != "":
		return "write " + textFunctionNamed(found) + "(" + forMessage(previous.source) + ", 'text')"
	case previous.kind == tokenColumn || previous.kind == tokenText || previous.kind == tokenNumber || previous.is(")"):
		return ""
	}
	return wordHint(found.source, p.peek(), startsCondition)
}

// unsupportedWords are other products' functions and constants, each with what to write here.
var unsupportedWords = []struct {
	word *regexp.Regexp
	// called says that the word is also a likely value or column, so that it counts only before a parenthesis.
	called bool
	hint   string
}{
	{word: regexp.MustCompile(`(?i)^(current_?user_?id|user_?object_?id|(current_?)?user\.(id|oid)|suser_s?id|auth\.uid)$`), hint: "write @user.id"},
	{word: regexp.MustCompile(`(?i)^user_?id$`), called: true, hint: "write @user.id"},
	{word: regexp.MustCompile(`(?i)^(is_?(role|account_group_)?member(_?of)?|(current_?)?user\.groups)$`), hint: "write [Column] IN @user.groups"},
	{
		word: regexp.MustCompile(`(?i)^(user_?principal_?name|(current|session|system)_?user(_?name)?|suser_s?name|(current_?)?user\.\w+)$`),
		hint: "write @user.name",
	},
	{word: regexp.MustCompile(`(?i)^(user(_?name|_?email)?|original_login)$`), called: true, hint: "write @user.name"},
	{word: regexp.MustCompile(`(?i)^(date(time)?\.)?(` + clockWord + `|date_?(add|sub|diff)|interval)$`), hint: clockHint},
	{word: regexp.MustCompile(`(?i)^(to_?)?(date|datetime|timestamp|year|month)$`), called: true, hint: dateHint},
	{
		word: regexp.MustCompile(`(?i)^(to_?)?(lower|upper|lcase|ucase)(case)?$`), called: true,
		hint: "to ignore case, write [Column] ILIKE 'text'; @user.name is always compared without regard to case",
	},
	{
		word: regexp.MustCompile(`(?i)^(left|right|substr(ing)?|charindex|instr|search|containsstring|(starts|ends)_with)$`), called: true,
		hint: "write Contains([Column], 'text'), StartsWith or EndsWith",
	},
	{word: regexp.MustCompile(`(?i)^(is_?(null|blank|empty)|ifnull|nvl|coalesce|blank)$`), called: true, hint: nullHint},
}

func wordHint(word string, next token, startsCondition bool) string {
	if word[0] == '@' {
		return "the variables are @user.name, @user.id, @now, @today and, after IN, @user.groups"
	}
	called := next.is("(") || next.kind == tokenText
	for _, foreign := range unsupportedWords {
		if (called || !foreign.called) && foreign.word.MatchString(word) {
			if startsCondition && !called {
				return fmt.Sprintf("a column goes in brackets, [%s]; otherwise %s", shorten(word), foreign.hint)
			}
			return foreign.hint
		}
	}
	switch {
	case next.is("("):
		return "the only functions are Contains, StartsWith and EndsWith, each a whole condition"
	case next.kind == tokenColumn:
		return "a column is written without its table: " + forMessage(next.source)
	case startsCondition:
		return fmt.Sprintf("a column goes in brackets: [%s]", shorten(word))
	}
	return fmt.Sprintf("write [%s] if it is a column, and '%[1]s' only if it is the value itself", shorten(word))
}

func quoteShort(text string) string {
	if text == `"` {
		return "a double quote"
	}
	return strconv.Quote(shorten(text))
}

func shorten(text string) string { return shortenTo(text, 40) }

func shortenTo(text string, longest int) string {
	if utf8.RuneCountInString(text) <= longest {
		return text
	}
	return fmt.Sprintf("%.*s…", longest, text)
}
