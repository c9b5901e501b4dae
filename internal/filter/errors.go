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

// expected fails on an unexpected token.
func (p *parser) expected(what string) {
	if p.token.kind == tokenInvalid {
		p.fail(p.token.content)
		return
	}
	found := "the end of the filter"
	if p.token.kind != tokenEnd {
		found = quoteShort(p.token.source)
	}
	message := "expected " + what + ", found " + found
	if hint := p.hint(what == aCondition); hint != "" {
		message += "; " + hint
	}
	p.fail(message)
}

// aCondition is what is expected where a column nearly always stands.
const aCondition = "a condition"

// hint guesses what the author of an unexpected token meant. It only suggests quotes for what is likely to be text,
// because a quoted column or function still parses, and with <> or NOT it passes every record.
func (p *parser) hint(startsCondition bool) string {
	previous, found := p.previous, p.token
	adjacent := previous.offset+len(previous.source) == found.offset
	switch {
	case previous.kind == tokenNumber && adjacent && found.is(","):
		return "a number has a decimal point and no separators: 1000.50"
	case previous.kind == tokenNumber && adjacent && (found.kind == tokenNumber || found.is("/")), found.is("#"):
		return dateHint
	case found.kind == tokenSymbol && startsCondition && strings.ContainsAny(found.source, curlyQuotes+`"`):
		return "a column goes in brackets: [Country] = 'SK'"
	case found.kind == tokenSymbol && strings.ContainsAny(found.source, curlyQuotes):
		return curlyQuoteHint
	case found.kind == tokenSymbol:
		return symbolHints[found.source]
	case found.kind != tokenWord || slices.ContainsFunc(keywords, found.is):
		return ""
	case previous.kind == tokenText && adjacent:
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
var unsupportedWords = []unsupportedWord{
	anywhere(`current_?user_?id|user_?object_?id|(current_?)?user\.(id|oid)|suser_s?id|auth\.uid`, "write @user.id"),
	whenCalled(`user_?id`, "write @user.id"),
	anywhere(`is_?(role|account_group_)?member(_?of)?|(current_?)?user\.groups`, "write [Column] IN @user.groups"),
	anywhere(`user_?principal_?name|(current|session|system)_?user(_?name)?|suser_s?name|(current_?)?user\.\w+`,
		"write @user.name"),
	whenCalled(`user(_?name|_?email)?|original_login`, "write @user.name"),
	anywhere(`(date(time)?\.)?(`+clockWord+`|date_?(add|sub|diff)|interval)`, clockHint),
	whenCalled(`(to_?)?(date|datetime|timestamp|year|month)`, dateHint),
	whenCalled(`(to_?)?(lower|upper|lcase|ucase)(case)?`,
		"to ignore case, write [Column] ILIKE 'text'; @user.name is always compared without regard to case"),
	whenCalled(`left|right|substr(ing)?|charindex|instr|search|containsstring|(starts|ends)_with`,
		"write Contains([Column], 'text'), StartsWith or EndsWith"),
	whenCalled(`is_?(null|blank|empty)|ifnull|nvl|coalesce|blank`, nullHint),
}

type unsupportedWord struct {
	word       *regexp.Regexp
	hint       string
	onlyCalled bool
}

func anywhere(words, hint string) unsupportedWord {
	return unsupportedWord{word: regexp.MustCompile(`(?i)^(` + words + `)$`), hint: hint}
}

// whenCalled is for words that could also be a value or a column, so that the hint only applies to a call.
func whenCalled(words, hint string) unsupportedWord {
	w := anywhere(words, hint)
	w.onlyCalled = true
	return w
}

func wordHint(word string, next token, startsCondition bool) string {
	if word[0] == '@' {
		return "the variables are @user.name, @user.id, @now, @today and, after IN, @user.groups"
	}
	called := next.is("(") || next.kind == tokenText
	for _, other := range unsupportedWords {
		if (called || !other.onlyCalled) && other.word.MatchString(word) {
			if startsCondition && !called {
				return fmt.Sprintf("a column goes in brackets, [%s]; otherwise %s", shorten(word), other.hint)
			}
			return other.hint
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
