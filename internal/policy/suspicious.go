package policy

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	doubleQuotes = `"“”„‟«»「」『』＂″`
	// Quotes are the characters that people and word processors put around a name.
	Quotes = doubleQuotes + "'‘’‚‛‹›`´"
)

var (
	// variable matches the placeholders of pipelines, shells and templates, but not CRONUS$Item or Account__c.
	variable = regexp.MustCompile(`\$[({\[]|\{\{|\{[\pL_][\w.:-]*\}|<[\pL_][\w -]*>|%[\pL_]\w*%|` +
		`(^|[^\pL\pN])(\$[\pL_]|__\w+__($|[^\pL\pN]))`)
	// wildcard matches those of shells and of SQL, but not "Top 10%" or "Is it paid?".
	wildcard = regexp.MustCompile(`[*＊∗]|^\S*\?$|\?.|^%$|%[\pL@]|[\pL@._-]%`)
	// strayQuote matches what is left of quotes around a list, or of quotes that YAML cut at a comma. 12" is inches.
	strayQuote = regexp.MustCompile(strings.ReplaceAll(`^[Q][^Q]*$|^[^Q]*[^Q\d][Q]$|^[Q].*[Q]$`, "Q", doubleQuotes))
)

// IsPlain is a quick test that nearly every name passes. A plain name has no quotes and no NameProblem.
func IsPlain(text string) bool {
	for i, r := range text {
		switch {
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9', 'A' <= r && r <= 'Z':
		case r < utf8.RuneSelf && strings.IndexByte(" -.@#&+", byte(r)) >= 0:
		case r == '_' && !strings.HasPrefix(text[i:], "__"):
		case !unicode.IsLetter(r) || isIgnorable(r):
			return false
		}
	}
	return true
}

// Unquote removes the quotes around a name, if it has any.
func Unquote(text string) (inner string, quoted bool) {
	first, firstSize := utf8.DecodeRuneInString(text)
	last, lastSize := utf8.DecodeLastRuneInString(text)
	if len(text) > firstSize && strings.ContainsRune(Quotes, first) && strings.ContainsRune(Quotes, last) {
		inner = Trim(text[firstSize : len(text)-lastSize])
		if inner != "" && !strings.ContainsAny(inner, doubleQuotes) {
			return inner, true
		}
	}
	return text, false
}

// HasVariable reports whether text contains a placeholder that a pipeline or a shell should have filled in.
func HasVariable(text string) bool { return variable.MatchString(text) }

// NameProblem finds what would make a name match nothing although it looks as if it matched something. The problem
// completes "the entity X ...", and the advice says what to do about it.
func NameProblem(text string) (problem, advice string) {
	if r, found := firstIgnorable(text); found {
		return fmt.Sprintf("contains the invisible character %U", r), "type the name again"
	}
	switch {
	case HasVariable(text):
		return "contains a variable that was not filled in", "give the variable a value, or write the name out"
	case wildcard.MatchString(text):
		return "contains a wildcard, and names are matched exactly", "list each name in full"
	case strayQuote.MatchString(text):
		return "has quotes that do not enclose one name",
			"remove them; in YAML, only straight quotes keep a name with a comma whole"
	}
	return "", ""
}

// isIgnorable reports whether Unicode lets a character show as nothing. CheckName has already refused the format
// characters among those, except the joiners.
func isIgnorable(r rune) bool {
	const brailleBlank = '\u2800'
	return r == brailleBlank ||
		unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector, unicode.Join_Control)
}

// joiningScripts use the joiners in ordinary spelling, where they do change how a word looks.
var joiningScripts = []*unicode.RangeTable{
	unicode.Arabic, unicode.Devanagari, unicode.Bengali, unicode.Gurmukhi, unicode.Gujarati, unicode.Oriya,
	unicode.Tamil, unicode.Telugu, unicode.Kannada, unicode.Malayalam, unicode.Sinhala,
}

func firstIgnorable(text string) (rune, bool) {
	var previous rune
	for _, r := range text {
		isSpelling := unicode.Is(unicode.Join_Control, r) && unicode.In(previous, joiningScripts...)
		if isIgnorable(r) && !isSpelling {
			return r, true
		}
		previous = r
	}
	return 0, false
}

// RepeatsDomain reports whether an entity was written as Domain/Entity.
func (s Scope) RepeatsDomain() bool {
	at := strings.IndexAny(s.Entity.Key(), `/\`)
	return at > 0 && strings.TrimSpace(s.Entity.Key()[:at]) == s.Domain.Key()
}
