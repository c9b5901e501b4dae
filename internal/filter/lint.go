package filter

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Doubt is a reason to think that a filter does not say what its author meant.
type Doubt struct {
	// Message quotes the part in doubt, and says what to write.
	Message string
	// Refuse says that the filter must not be newly stored. One that is already stored only gets the warning.
	Refuse bool
}

const maxLintMessages = 10

// Doubts lists what is probably wrong with a filter that parses, refusals first. With the columns of the entity's
// definition, it also refuses what does not fit them.
func (e *Expr) Doubts(c Columns) []Doubt {
	var refusals, warnings []Doubt
	note := func(list *[]Doubt, d Doubt) {
		if d.Message != "" && len(*list) < maxLintMessages && !slices.Contains(*list, d) {
			*list = append(*list, d)
		}
	}
	for condition := range e.conditions {
		for o := range condition.operands {
			// Pasted data does hold no-break spaces, but in a pattern one is nearly always YAML's reading of \_.
			if onlySpace := hiddenCharacter(textOperand(strings.ReplaceAll(o.text, "\u00A0", " "))) == ""; onlySpace && condition.op != opLike {
				note(&warnings, Doubt{Message: hiddenCharacter(o)})
			} else {
				note(&refusals, Doubt{Message: hiddenCharacter(o), Refuse: true})
			}
			note(&refusals, Doubt{Message: unexpandedVariable(o), Refuse: true})
			if o.kind == kindText && condition.op.isOrdering() && isNonISOTime(o.text) {
				note(&refusals, Doubt{Message: nonISOTimeMessage(o), Refuse: true})
			} else {
				note(&warnings, Doubt{Message: misleadingText(condition, o)})
			}
		}
		note(&warnings, Doubt{Message: unsupportedWildcard(condition)})
	}
	if refusals == nil { // each step would only say again what the one before it found
		for _, misfit := range e.Misfits(c) {
			note(&refusals, Doubt{Message: misfit, Refuse: true})
		}
	}
	if refusals == nil {
		e.Typed(c, nil).reportConstantConditions(func(message string) { note(&warnings, Doubt{Message: message}) })
	}
	return append(refusals, warnings...)
}

// forMessage shortens a part of a filter for a message, and spells out what could not be seen in it.
func forMessage(text string) string {
	var out strings.Builder
	for _, r := range shortenTo(text, 100) {
		if isHidden(r) {
			fmt.Fprintf(&out, "<%U>", r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func isHidden(r rune) bool {
	return !unicode.IsPrint(r) && r != '\u3000' && unicode.In(r, unicode.Cc, unicode.Cf, unicode.Z) ||
		r > unicode.MaxLatin1 && unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector)
}

// yamlEscapes gives the letter that, after a backslash in double quotes, becomes each character.
var yamlEscapes = map[rune]string{
	0: "0", '\a': "a", '\b': "b", '\t': "t", '\n': "n", '\v': "v", '\f': "f", '\r': "r", 0x1B: "e",
	0x85: "N", 0xA0: "_", 0x2028: "L", 0x2029: "P",
}

func hiddenCharacter(o operand) string {
	var previous rune
	for _, r := range o.text {
		// Joiners and variation selectors are part of the spelling of emoji, and of Persian and Indic words.
		shapes := previous > unicode.MaxLatin1 && !unicode.In(previous, unicode.Latin, unicode.Greek, unicode.Cyrillic) &&
			unicode.In(r, unicode.Join_Control, unicode.Variation_Selector)
		previous = r
		switch letter, escaped := yamlEscapes[r]; {
		case escaped:
			what := "a control character"
			if r == 0xA0 {
				what = "a no-break space"
			}
			return fmt.Sprintf(`%s holds %s, which is what \%s becomes inside double quotes in YAML or JSON. `+
				`Write a backslash twice there, as in %s, or else remove the character.`,
				forMessage(o.source()), what, letter, forMessage(strings.ReplaceAll(o.source(), string(r), `\\`+letter)))
		case isHidden(r) && !shapes:
			return forMessage(o.source()) + " holds an invisible character, so it does not match what it seems to. Type it again."
		}
	}
	return ""
}

var placeholder = regexp.MustCompile(`\$\{[\w.]+\}|\$\([\w.]+\)|\{\{ *[\w.]+ *\}\}`)

func unexpandedVariable(o operand) string {
	if !strings.ContainsAny(o.text, "${") || !placeholder.MatchString(o.text) {
		return ""
	}
	return fmt.Sprintf("%s holds %s, a variable that was not filled in. Put its value there.",
		forMessage(o.source()), shorten(placeholder.FindString(o.text)))
}

func nonISOTimeMessage(o operand) string {
	advice := "Write year-month-day, as in '2026-01-31' or '2026-01-31T17:00:00Z'. For the present, write @today or @now without quotes."
	if readings := isoReadings(o.text); readings != nil {
		advice = "Write year-month-day: " + strings.Join(readings, " or ") + "."
	}
	return forMessage(o.source()) + " is not an ISO 8601 date or time, so it would be compared letter by letter. " + advice
}

var (
	quotedForm = regexp.MustCompile(`(?i)^(@(user\.\w+|now|today)|\w+\(\))$`)
	// A percentage, a unit and a hotel's stars are not patterns.
	wildcardAtAnEnd = regexp.MustCompile(`^[*%][^*% ]|^\*$|[^\d*% ][*%]$`)
)

// misleadingText finds a text that is compared as it stands, though it seems to stand for something else.
func misleadingText(condition *Expr, o operand) string {
	switch {
	case o.isColumn() && quotedForm.MatchString(o.text):
		return forMessage(o.source()) + " is read as the name of a column. " + variablesHint
	case o.kind != kindText:
		return ""
	case quotedForm.MatchString(o.text):
		return forMessage(o.source()) + " is read as plain text. " + variablesHint
	case condition.op == opLike && condition.pattern.function == "":
		return ""
	case wildcardAtAnEnd.MatchString(o.text):
		return fmt.Sprintf("%s is compared as it stands, with no wildcard. For a pattern, use LIKE or NOT LIKE with %s.",
			forMessage(o.source()), forMessage(strings.ReplaceAll(o.source(), "*", "%")))
	case condition.op != opLike && localDate.MatchString(o.text) && isNonISOTime(o.text) && isoReadings(o.text) != nil:
		return nonISOTimeMessage(o)
	}
	return ""
}

const variablesHint = "Write @user.name, @user.id, @user.groups, @now or @today without quotes or brackets."

// otherWildcardSyntaxes are the wildcards of other products, which LIKE takes for ordinary characters.
var otherWildcardSyntaxes = []struct {
	sign   *regexp.Regexp
	advice string
}{
	{regexp.MustCompile(`^\^|.\$$|\.[*+]|\\[dws]([^\pL]|$)|\(.*\|.*\)|%\||\{\d+(,\d*)?\}`), "LIKE takes no regular expression: it has only % and _"},
	{regexp.MustCompile(`\[[^\]]+\]`), "LIKE has no sets of characters: write one condition for each character"},
	{regexp.MustCompile(`\*`), "Write % for any run of characters"},
	{regexp.MustCompile(`\?|##`), "Write _ for one character"},
	// CORP\% is every account of a Windows domain.
	{regexp.MustCompile(`\\_|[\d%]\\%|\\%%`), `A backslash escapes nothing unless the pattern is followed by ESCAPE '\'`},
}

func unsupportedWildcard(condition *Expr) string {
	if condition.op != opLike || condition.pattern.function != "" {
		return ""
	}
	p := condition.pattern
	for _, syntax := range otherWildcardSyntaxes {
		if sign := syntax.sign.FindString(p.unescaped()); sign != "" {
			return fmt.Sprintf("In the pattern %s, %s is not a wildcard and matches only itself. %s.",
				forMessage(enclose("'", p.source, "'")), strconv.Quote(shorten(sign)), syntax.advice)
		}
	}
	return ""
}

// unescaped gives the pattern with a letter in place of each escaped character, which its author plainly meant.
func (p *pattern) unescaped() string {
	escaped := false
	return strings.Map(func(r rune) rune {
		switch {
		case escaped:
			escaped = false
			return 'x'
		case string(r) == p.escape:
			escaped = true
			return -1
		}
		return r
	}, p.source)
}
