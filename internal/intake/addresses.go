package intake

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/entihub/entihub/internal/policy"
)

var (
	// listItem is what stands between separators. A quoted display name may contain them.
	listItem  = regexp.MustCompile(`(?:"[^"]*"|[^,;，；\r\n])+`)
	bracketed = regexp.MustCompile(`<([^<>]*)>`)
	// scheme starts an address in a link, and in Exchange's lists.
	scheme = regexp.MustCompile(`^(?i:mailto|smtp):`)
)

// readList reads text that contains identifiers and something more: addresses as mail programs and spreadsheets copy
// them, or object ids. It reports whether the text is of that kind.
func (w *Written) readList(text string) (listed bool, err error) {
	if w.Type == policy.APIKey || isBare(text) {
		return false, nil
	}
	found, nameless := w.identifiersIn(text)
	// A group's own name may be any text, an object id among its words.
	if len(found) == 0 || found[0] == text || w.Type == policy.Group && nameless != "" {
		return false, nil
	}
	meant := make([]policy.Name, len(found))
	for i, identifier := range found {
		if meant[i], err = policy.ParseName(identifier); err != nil {
			return true, fmt.Errorf("the %s name %w", w.Type, err)
		}
		if problem, advice := policy.NameProblem(identifier); problem != "" {
			w.problem, w.advice = fmt.Sprintf("the %s %q %s", w.Type, identifier, problem), advice
			return true, nil
		}
	}
	switch quoted := fmt.Sprintf("the %s %.200q", w.Type, text); {
	case nameless != "":
		w.problem, w.advice = fmt.Sprintf("%s is a list, and %.60q in it is not an address", quoted, nameless),
			"give each as its address or object id"
	case len(meant) > 1:
		w.problem, w.Meant = fmt.Sprintf("%s is a list of %d", quoted, len(meant)), meant
	default:
		w.problem, w.Meant = quoted+" contains more than the name itself", meant
	}
	return true, nil
}

// isBare is the quick test that nearly every identifier passes.
func isBare(text string) bool {
	return policy.IsPlain(text) && !strings.Contains(text, " ") && strings.Count(text, "@") < 2 &&
		!strings.HasSuffix(text, ".")
}

// identifiersIn returns the identifiers of a list, and the first item that has none.
func (w *Written) identifiersIn(text string) (found []string, nameless string) {
	items := listItem.FindAllStringIndex(text, -1)
	for i, span := range items {
		item := text[span[0]:span[1]]
		words := wordsOf(item)
		identifiers := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !w.isIdentifier(word) })
		// As in: Lind, Bo <bo@example.com>
		isSurname := i+1 < len(items) && text[span[1]] == ',' &&
			strings.ContainsAny(text[items[i+1][0]:items[i+1][1]], "<(")
		lost := len(identifiers) == 0 && len(words) > 0 && !isSurname ||
			w.Type == policy.Group && len(identifiers) < len(words) ||
			slices.ContainsFunc(words, func(word string) bool { return strings.Count(word, "@") > 1 })
		if lost && nameless == "" {
			nameless = policy.Trim(item)
		}
		found = append(found, identifiers...)
	}
	return found, nameless
}

// wordsOf cuts an item into bare words. Where there are angle brackets only those are read: what stands before them is
// a display name, even if it looks like an address.
func wordsOf(item string) []string {
	inside := bracketed.FindAllString(item, -1)
	if slices.ContainsFunc(inside, func(s string) bool { return policy.NamesAUser(policy.Trim(s[1 : len(s)-1])) }) {
		item = strings.Join(inside, " ")
	}
	words := strings.FieldsFunc(item, unicode.IsSpace)
	for i, word := range words {
		if policy.IsObjectID(strings.Trim(word, "{}")) {
			word = strings.Trim(word, "{}")
		}
		if open := strings.LastIndexAny(word, "(<["); open > 0 && open < strings.IndexByte(word, '@') &&
			!policy.HasVariable(word) {
			word = word[open:]
		}
		if !policy.HasVariable(word) {
			word = strings.TrimRight(strings.TrimLeft(word, "<(["+policy.Quotes), ">)].,;:"+policy.Quotes)
		}
		words[i] = scheme.ReplaceAllString(word, "")
	}
	return words
}

func (w *Written) isIdentifier(word string) bool {
	return policy.IsObjectID(word) || w.Type == policy.User && strings.Contains(word, "@") && word != "@"
}
