package filter

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Finding is a likely mistake in a filter that parses.
type Finding struct {
	// Message quotes the mistake, and says what to write instead.
	Message string
	// IsError makes it an error for a new or changed filter. For one that is already stored, it is only a warning.
	IsError bool
}

const maxLintMessages = 10

// linter collects the errors and the warnings about one filter, each once.
type linter struct{ errors, warnings []Finding }

func (l *linter) refuse(message string) { l.errors = appendNew(l.errors, Finding{message, true}) }
func (l *linter) warn(message string)   { l.warnings = appendNew(l.warnings, Finding{message, false}) }

func appendNew(list []Finding, d Finding) []Finding {
	if d.Message == "" || len(list) == maxLintMessages || slices.Contains(list, d) {
		return list
	}
	return append(list, d)
}

// Lint lists the likely mistakes in a filter, errors first. Given the columns of the entity's definition, it also
// reports what does not fit their types.
func (e *Expr) Lint(c Columns) []Finding {
	var l linter
	for condition := range e.conditions {
		for o := range condition.operands {
			l.lintOperand(condition, o)
		}
		l.warn(unsupportedWildcard(condition))
	}
	// After an error, the next step would only report the same mistake again.
	if l.errors == nil {
		for _, message := range e.TypeErrors(c) {
			l.refuse(message)
		}
	}
	if l.errors == nil {
		typed := e.Typed(c, nil)
		for condition := range typed.conditions {
			l.warn(dayAgainstDatetime(condition))
		}
		typed.reportConstantConditions(l.warn)
	}
	return append(l.errors, l.warnings...)
}

func (l *linter) lintOperand(condition *Expr, o operand) {
	// Pasted data does contain no-break spaces, but in a pattern one is nearly always YAML's reading of \_.
	if condition.op != opLike && hiddenCharacterBesidesSpaces(o.text) == "" {
		l.warn(hiddenCharacter(o))
	} else {
		l.refuse(hiddenCharacter(o))
	}
	switch unexpanded := unexpandedVariable(condition, o); {
	case unexpanded != "":
		l.refuse(unexpanded)
	case o.kind == kindText && condition.op.isOrdering() && isNonISOTime(o.text):
		l.refuse(nonISOTimeMessage(o))
	default:
		l.warn(misleadingText(condition, o))
	}
}

// dayAgainstDatetime finds a date that seems to mean a whole day, but is compared with a datetime as its midnight.
// Only >= and < give the same result either way.
func dayAgainstDatetime(condition *Expr) string {
	c, bounds := condition.left.column, condition.right
	if c == nil || c.Type != Datetime || condition.op == opGreaterOrEqual || condition.op == opLess {
		return ""
	}
	if condition.op == opBetween {
		bounds = bounds[1:]
	}
	for _, day := range bounds {
		next := day
		switch {
		case day.kind == kindToday:
			next.exponent++
		case day.kind == kindInstant && len(day.written) == len(time.DateOnly):
			next.written = time.Unix(day.exponent, 0).UTC().AddDate(0, 0, 1).Format(time.DateOnly)
			if !isInstant(next.written) { // 9999-12-31 stands for "no end"
				continue
			}
		default:
			continue
		}
		column := forMessage(condition.left.source())
		advice := fmt.Sprintf("To include the whole day, write %s < %s.", column, next.source())
		switch condition.op {
		case opGreater:
			advice = fmt.Sprintf("To start after that day, write %s >= %s.", column, next.source())
		case opEqual, opNotEqual, opIn:
			advice = fmt.Sprintf("The whole day is %s >= %s AND %[1]s < %[3]s.", column, day.source(), next.source())
		default:
		}
		return fmt.Sprintf("%s has a time of day, so %s means only the midnight at which that day starts, in UTC. %s",
			column, day.source(), advice)
	}
	return ""
}

// forMessage shortens a part of a filter for a message, and shows its invisible characters as code points.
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

// yamlEscapes has the letter that, after a backslash in double quotes, becomes each character.
var yamlEscapes = map[rune]string{
	0: "0", '\a': "a", '\b': "b", '\t': "t", '\n': "n", '\v': "v", '\f': "f", '\r': "r", 0x1B: "e",
	0x85: "N", 0xA0: "_", 0x2028: "L", 0x2029: "P",
}

func hiddenCharacterBesidesSpaces(text string) string {
	return hiddenCharacter(textOperand(strings.ReplaceAll(text, "\u00A0", " ")))
}

func hiddenCharacter(o operand) string {
	var previous rune
	for _, r := range o.text {
		// Joiners and variation selectors are part of the spelling of emoji, and of Persian and Indic words.
		partOfSpelling := unicode.In(r, unicode.Join_Control, unicode.Variation_Selector) &&
			previous > unicode.MaxLatin1 && !unicode.In(previous, unicode.Latin, unicode.Greek, unicode.Cyrillic)
		previous = r
		switch letter, escaped := yamlEscapes[r]; {
		case escaped:
			what := "a control character"
			if r == 0xA0 {
				what = "a no-break space"
			}
			return fmt.Sprintf(`%s contains %s, which is what \%s becomes inside double quotes in YAML or JSON. `+
				`Write a backslash twice there, as in %s, or else remove the character.`,
				forMessage(o.source()), what, letter,
				forMessage(strings.ReplaceAll(o.source(), string(r), `\\`+letter)))
		case isHidden(r) && !partOfSpelling:
			return forMessage(o.source()) +
				" contains an invisible character, so it does not match what it seems to. Type it again."
		}
	}
	return ""
}

var (
	// bracketedVariable matches the variables of shells, Azure Pipelines and templates: ${X:-EU}, $(X), $[x], {{ x }}.
	bracketedVariable = regexp.MustCompile(`\$[{(\[][^})\]]*[})\]]*|\{\{.*\}\}|#\{\w[^}]*\}|` + "^`[^`]+`$")
	// bareVariable matches $X and $env:X, but not US$, $5 or CRONUS$Item.
	bareVariable = regexp.MustCompile(`\B\$[\pL_][\w:]*`)
	// markedVariable matches %X%, !X! and __X__, but not the %C3%A9 of a URL.
	markedVariable = regexp.MustCompile(`%[A-Z_][A-Z0-9_]*%\B|^![A-Z_][A-Z0-9_]*!$|\b__[A-Z][A-Z0-9_]*__\b`)
)

func unexpandedVariable(condition *Expr, o operand) string {
	found, advice := bracketedVariable.FindString(o.text), "Put its value there."
	if found == "" && !o.isColumn() { // some products have columns such as $node_id
		found = bareVariable.FindString(o.text)
	}
	if found == "" && !o.isColumn() && !condition.hasWildcards() {
		found, advice = markedVariable.FindString(o.text), "Put its value there, or use LIKE if it is a pattern."
	}
	if found == "" {
		return ""
	}
	return fmt.Sprintf("%s contains %s, a variable that was not filled in. %s",
		forMessage(o.source()), forMessage(shorten(found)), advice)
}

// hasWildcards reports whether a condition is a LIKE or an ILIKE, rather than Contains or another function.
func (e *Expr) hasWildcards() bool { return e.op == opLike && e.pattern.function == "" }

func nonISOTimeMessage(o operand) string {
	advice := "Write year-month-day, as in '2026-01-31' or '2026-01-31T17:00:00Z'. " +
		"For the present, write @today or @now without quotes."
	if readings := isoReadings(o.text); readings != nil {
		advice = "Write year-month-day: " + strings.Join(readings, " or ") + "."
	}
	return forMessage(o.source()) +
		" is not an ISO 8601 date or time, so it would be compared letter by letter. " + advice
}

var (
	quotedForm = regexp.MustCompile(`(?i)^(@(user\.\w+|now|today)|\w+\(\))$`)
	// quotedVariable matches a variable inside a longer text, but not the addresses kim@user.example and kim@today.org.
	quotedVariable = regexp.MustCompile(
		`(?i)@user\.(name|id|groups?|e?mail|upn|oid)(\PL|$)|%@user\.\w+%|@(now|today)([^\pL\d.-]|[.-]\PL|\.?$)`)
	// A percentage, a unit and a hotel's stars are not patterns.
	wildcardAtAnEnd = regexp.MustCompile(`^[*%][^*% ]|^\*$|[^\d*% ][*%]$`)
)

// misleadingText finds a text that is compared literally, though it looks like a variable, a pattern or a date.
func misleadingText(condition *Expr, o operand) string {
	switch {
	case o.isColumn() && quotedForm.MatchString(o.text):
		return forMessage(o.source()) + " is read as the name of a column. " + variablesHint
	case o.kind != kindText:
		return ""
	case condition.op == opLike && quotedVariable.MatchString(o.text):
		return forMessage(o.source()) + " is read as plain text, because a pattern cannot contain a variable. " +
			"Compare the whole column instead, as in [Owner] = @user.name."
	case quotedForm.MatchString(o.text), quotedVariable.MatchString(o.text):
		return forMessage(o.source()) + " is read as plain text. " + variablesHint
	case condition.hasWildcards():
		return ""
	case wildcardAtAnEnd.MatchString(o.text):
		return fmt.Sprintf("%s is compared literally, with no wildcard. For a pattern, use LIKE or NOT LIKE with %s.",
			forMessage(o.source()), forMessage(strings.ReplaceAll(o.source(), "*", "%")))
	case condition.op != opLike && localDate.MatchString(o.text) && isNonISOTime(o.text) && isoReadings(o.text) != nil:
		return nonISOTimeMessage(o)
	}
	return ""
}

const variablesHint = "Write @user.name, @user.id, @user.groups, @now or @today without quotes or brackets."

// otherWildcardSyntaxes are the wildcards of other products, which LIKE treats as ordinary characters.
var otherWildcardSyntaxes = []struct {
	sign   *regexp.Regexp
	advice string
}{
	{regexp.MustCompile(`^\^|.\$$|\.[*+]|\\[dws]([^\pL]|$)|\(.*\|.*\)|%\||\{\d+(,\d*)?\}`),
		"LIKE takes no regular expression: it has only % and _"},
	{regexp.MustCompile(`\[[^\]]+\]`), "LIKE has no sets of characters: write one condition for each character"},
	{regexp.MustCompile(`\*`), "Write % for any run of characters"},
	{regexp.MustCompile(`\?|##`), "Write _ for one character"},
	// CORP\% is every account of a Windows domain.
	{regexp.MustCompile(`\\_|[\d%]\\%|\\%%`),
		`A backslash escapes nothing unless the pattern is followed by ESCAPE '\'`},
}

func unsupportedWildcard(condition *Expr) string {
	if !condition.hasWildcards() {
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

// unescaped returns the pattern with a letter in place of each escaped character, which is clearly meant literally.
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
