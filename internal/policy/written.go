package policy

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Written is a name as somebody typed or pasted it. Every name that is to be stored is read into one, whichever way it
// came in.
type Written struct {
	// Type is the one that a principal was given as.
	Type PrincipalType
	// Name is the text as it stands. It is zero for the whole domain, and for a list too long to be one name.
	Name Name
	// Meant is what the text is read as. It is Name alone unless the text has a flaw that can be mended.
	Meant []Name

	// flaw says what is wrong, and advice what to do. Without advice the flaw has been mended in Meant.
	flaw, advice string
}

// Read reads one principal, or a list of addresses as mail programs copy it. Like ReadDomain and ReadEntity, it returns a
// Written even with an error.
func (t PrincipalType) Read(text string) (*Written, error) {
	principal, err := ParsePrincipal(t, text)
	w := ExactName(principal.Name)
	if w.Type = t; errors.Is(err, errKeyForName) {
		return w, err
	}
	if listed, listErr := w.readList(trim(text)); listed {
		if err != nil && w.advice != "" {
			listErr = errors.New(w.refusal())
		}
		return w, listErr
	}
	w.inspect(t.noun())
	return w, err
}

// CleanName returns a user's identifier as a check should use it.
func CleanName(text string) (string, error) {
	// A display name identifies nobody, however it is written.
	if isBare(text) || !NamesAUser(text) && !strings.Contains(text, "-") {
		return text, CheckName(text)
	}
	name, _, err := ReadOne(User.Read, text)
	return name.String(), err
}

// ReadDomain reads a domain's name.
func ReadDomain(text string) (*Written, error) { return readScopeName("domain", text, ParseDomain) }

// ReadEntity reads an entity's name. WholeDomain gives the zero Name.
func ReadEntity(text string) (*Written, error) { return readScopeName("entity", text, ParseEntity) }

func readScopeName(noun, text string, parse func(string) (Name, error)) (*Written, error) {
	name, err := parse(text)
	w := ExactName(name)
	w.inspect(noun)
	return w, err
}

// ExactName wraps a name that needs no reading.
func ExactName(name Name) *Written { return &Written{Name: name, Meant: []Name{name}} }

// IsSound reports whether there can be nothing to say about the name itself.
func (w *Written) IsSound() bool {
	text := w.Name.String()
	return w.flaw == "" && (w.Type == User && NamesAUser(text) || w.Type == Group && IsObjectID(text))
}

// ReadOne reads the one name that a question is about, with a warning if it had to be mended.
func ReadOne(read func(string) (*Written, error), text string) (name Name, warning string, err error) {
	w, err := read(text)
	switch {
	case err != nil:
		return name, "", err
	case w.advice != "":
		return name, "", errors.New(w.refusal())
	case len(w.Meant) > 1:
		return name, "", fmt.Errorf("%s: give one at a time here", w.flaw)
	case w.flaw != "":
		warning = w.mended()
	}
	return w.Meant[0], warning, nil
}

func (w *Written) refusal() string { return w.flaw + ": " + w.advice }

func (w *Written) mended() string {
	const mostShown = 10
	shown := make([]string, min(len(w.Meant), mostShown))
	for i := range shown {
		shown[i] = fmt.Sprintf("%q", w.Meant[i])
	}
	if len(w.Meant) > mostShown {
		shown = append(shown, fmt.Sprintf("and %d more", len(w.Meant)-mostShown))
	}
	return w.flaw + ", and was read as " + strings.Join(shown, ", ")
}

const (
	doubleQuotes = `"“”„‟«»「」『』＂″`
	quotes       = doubleQuotes + "'‘’‚‛‹›`´"
)

var (
	// variable matches the placeholders of pipelines, shells and templates, but not CRONUS$Item or Account__c.
	variable = regexp.MustCompile(`\$[({\[]|\{\{|\{[\pL_][\w.:-]*\}|<[\pL_][\w -]*>|%[\pL_]\w*%|(^|[^\pL\pN])(\$[\pL_]|__\w+__($|[^\pL\pN]))`)
	// wildcard matches those of shells and of SQL, but not "Top 10%" or "Is it paid?".
	wildcard = regexp.MustCompile(`[*＊∗]|^\S*\?$|\?.|^%$|%[\pL@]|[\pL@._-]%`)
)

// inspect looks for the flaws of a single name.
func (w *Written) inspect(noun string) {
	text := w.Name.String()
	if isPlain(text) {
		return
	}
	inner, quoted := unquote(text)
	flaw, advice := refusalOf(inner)
	switch {
	case flaw != "":
		w.flaw, w.advice = fmt.Sprintf("the %s %q %s", noun, text, flaw), advice
	case quoted:
		w.flaw, w.Meant = fmt.Sprintf("the %s %q is inside quotes that would become part of the name", noun, text), []Name{StoredName(inner)}
	}
}

// isPlain is the quick test that nearly every name passes.
func isPlain(text string) bool {
	for i, r := range text {
		switch {
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9', 'A' <= r && r <= 'Z', r < utf8.RuneSelf && strings.IndexByte(" -.@#&+", byte(r)) >= 0:
		case r == '_' && !strings.HasPrefix(text[i:], "__"):
		case !unicode.IsLetter(r) || isIgnorable(r):
			return false
		}
	}
	return true
}

func unquote(text string) (inner string, quoted bool) {
	first, firstSize := utf8.DecodeRuneInString(text)
	last, lastSize := utf8.DecodeLastRuneInString(text)
	if len(text) > firstSize && strings.ContainsRune(quotes, first) && strings.ContainsRune(quotes, last) {
		if inner = trim(text[firstSize : len(text)-lastSize]); inner != "" && !strings.ContainsAny(inner, doubleQuotes) {
			return inner, true
		}
	}
	return text, false
}

// strayQuote matches what is left of quotes around a list, or of quotes that YAML cut at a comma; 12" is inches.
var strayQuote = regexp.MustCompile(strings.ReplaceAll(`^[Q][^Q]*$|^[^Q]*[^Q\d][Q]$|^[Q].*[Q]$`, "Q", doubleQuotes))

// refusalOf finds what would make a name match nothing while it looks as if it matched something.
func refusalOf(text string) (flaw, advice string) {
	if r, found := firstIgnorable(text); found {
		return fmt.Sprintf("holds the invisible character %U", r), "type the name again"
	}
	switch {
	case variable.MatchString(text):
		return "holds a variable that was not filled in", "give the variable a value, or write the name out"
	case wildcard.MatchString(text):
		return "holds a wildcard, and names are matched exactly", "list each name in full"
	case strayQuote.MatchString(text):
		return "has quotes that do not enclose one name", "remove them; in YAML, only straight quotes keep a name with a comma whole"
	}
	return "", ""
}

// isIgnorable reports whether Unicode lets a character show as nothing. CheckName has refused the format characters
// among those, all but the joiners.
func isIgnorable(r rune) bool {
	const brailleBlank = '\u2800'
	return r == brailleBlank || unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector, unicode.Join_Control)
}

// firstIgnorable lets a joiner pass after a letter of a script that spells with it, where it does show.
func firstIgnorable(text string) (rune, bool) {
	var previous rune
	for _, r := range text {
		spells := unicode.Is(unicode.Join_Control, r) && unicode.In(previous, unicode.Arabic, unicode.Devanagari, unicode.Bengali,
			unicode.Gurmukhi, unicode.Gujarati, unicode.Oriya, unicode.Tamil, unicode.Telugu, unicode.Kannada, unicode.Malayalam, unicode.Sinhala)
		if previous = r; isIgnorable(r) && !spells {
			return r, true
		}
	}
	return 0, false
}

// repeatsDomain reports whether an entity was written as Domain/Entity.
func (s Scope) repeatsDomain() bool {
	at := strings.IndexAny(s.Entity.Key(), `/\`)
	return at > 0 && strings.TrimSpace(s.Entity.Key()[:at]) == s.Domain.Key()
}

// mistyped says what is wrong with the entity of a check, if that could get the subject past an assignment that narrows
// it, or past a definition: an entity that has neither gets the rights of its domain, on every column.
func (m SetAt) mistyped(subject *Subject, scope Scope, definitions Definitions) (flaw string) {
	if isPlain(scope.Entity.String()) {
		return ""
	}
	d := m.domains[scope.Domain.Key()]
	if subject.globalAdmin || d == nil || d.entities[scope.Entity.Key()] != nil || definitions.Find(scope) != nil {
		return ""
	}
	w := Written{Name: scope.Entity}
	if w.inspect("entity"); scope.repeatsDomain() {
		w.flaw = fmt.Sprintf("the entity %q starts with its domain", scope.Entity)
	}
	if w.flaw == "" || definitions.In(scope.WholeDomain()) != nil {
		return w.flaw
	}
	for _, entity := range d.entities {
		if len(m.appendApplicable(nil, subject, nil, entity)) > 0 {
			return w.flaw
		}
	}
	return ""
}
