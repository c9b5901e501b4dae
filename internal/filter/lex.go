package filter

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenColumn
	tokenText
	tokenNumber
	tokenWord    // a keyword, a variable, or a mistake
	tokenSymbol  // an operator, a parenthesis, a comma, or a mistake
	tokenInvalid // content says what is wrong with it
)

type token struct {
	kind    tokenKind
	offset  int
	source  string
	content string // a column's name or a text, without its quotes and escapes
}

// is reports whether the token is the given keyword, in any case, or symbol.
func (t token) is(spelling string) bool {
	// Comparing the lengths excludes the non-ASCII letters that fold to S and K.
	return len(t.source) == len(spelling) && strings.EqualFold(t.source, spelling)
}

const (
	byteOrderMark = '\uFEFF'
	curlyQuotes   = "‘’‚‛“”„‟´′″«»"
)

// scan reads the first token at or after offset.
func scan(text string, offset int) token {
	rest := strings.TrimLeftFunc(text[offset:], func(r rune) bool { return unicode.IsSpace(r) || r == byteOrderMark })
	t := scanToken(rest)
	t.offset = len(text) - len(rest)
	return t
}

func scanToken(rest string) token {
	first, size := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "":
		return token{kind: tokenEnd}
	case first == '[':
		return scanColumn(rest)
	case first == '\'':
		return scanText(rest)
	case strings.HasPrefix(rest, "N'") || strings.HasPrefix(rest, "n'"): // as SQL Server writes Unicode text
		t := scanText(rest[1:])
		t.source = rest[:1+len(t.source)]
		return t
	case startsNumber(rest):
		return scanNumber(rest)
	case first == '@' || isWordRune(first):
		return token{kind: tokenWord, source: rest[:size+wordLength(rest[size:])]}
	}
	switch pair := rest[:min(2, len(rest))]; pair {
	case "<>", "!=", "<=", ">=", "==", "=>", "=<", "&&", "||", "--", "/*":
		return token{kind: tokenSymbol, source: pair}
	}
	return token{kind: tokenSymbol, source: rest[:size]}
}

func invalidToken(format string, args ...any) token {
	return token{kind: tokenInvalid, content: fmt.Sprintf(format, args...)}
}

func scanColumn(rest string) token {
	source, name, closed := scanQuoted(rest, "]")
	if !closed {
		return invalidToken("expected ] to close this column name; %s", bracketHint)
	}
	if err := validateColumnName(name); err != nil {
		if strings.ContainsFunc(name, unicode.IsControl) {
			return invalidToken("%v; %s", err, backslashHint)
		}
		return invalidToken("%v", err)
	}
	return token{kind: tokenColumn, source: source, content: name}
}

func scanText(rest string) token {
	source, content, closed := scanQuoted(rest, "'")
	switch {
	case closed:
		return token{kind: tokenText, source: source, content: content}
	case strings.ContainsAny(rest, curlyQuotes):
		return invalidToken("expected ' to close this text; %s", curlyQuoteHint)
	}
	return invalidToken("expected ' to close this text; %s", apostropheHint)
}

// scanQuoted reads from an opening mark to its closer. A doubled closer stands for itself.
func scanQuoted(rest, closer string) (source, content string, closed bool) {
	for end := 1; ; end++ {
		next := strings.Index(rest[end:], closer)
		if next < 0 {
			return "", "", false
		}
		end += next + 1
		if !strings.HasPrefix(rest[end:], closer) {
			return rest[:end], strings.ReplaceAll(rest[1:end-1], closer+closer, closer), true
		}
	}
}

func startsNumber(rest string) bool {
	if rest[0] == '-' || rest[0] == '+' {
		rest = rest[1:]
	}
	rest = strings.TrimPrefix(rest, ".")
	return rest != "" && isDigit(rest[0])
}

func scanNumber(rest string) token {
	source := rest[:1+wordLength(rest[1:])]
	sign, unsigned := "", strings.TrimLeft(source, "+-")
	if source[0] == '-' {
		sign = "-"
	}
	whole, fraction, hasPoint := strings.Cut(unsigned, ".")
	if strings.Trim(whole+fraction, "0123456789") != "" || hasPoint && fraction == "" {
		advice := "write its digits out, or put text in single quotes"
		if isNonISOTime(source) {
			advice = dateHint
		}
		return invalidToken("expected a number such as 1000.50, found %s; %s", quoteShort(source), advice)
	}
	whole = cmp.Or(strings.TrimLeft(whole, "0"), "0")
	if hasPoint {
		fraction = "." + fraction
	}
	return token{kind: tokenNumber, source: source, content: sign + whole + fraction}
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func isWordRune(r rune) bool { return r == '_' || unicode.In(r, unicode.L, unicode.Nd, unicode.M) }

func wordLength(rest string) int {
	return len(rest) - len(strings.TrimLeftFunc(rest, func(r rune) bool { return r == '.' || isWordRune(r) }))
}
