package policy

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/entihub/entihub/internal/filter"
)

// MaxNameLength is the most characters that a name may have.
const MaxNameLength = 256

// Name is the name of a principal, domain or entity: shown as written, compared by its Key. It is a single pointer,
// so that many assignments can share one name.
type Name struct {
	_     [0]func() // == would compare addresses, so it must not compile
	forms *nameForms
}

type nameForms struct {
	text, key string
}

// ParseName trims a name, and refuses what CheckName refuses.
func ParseName(text string) (Name, error) {
	if err := CheckName(text); err != nil {
		return Name{}, err
	}
	return StoredName(Trim(text)), nil
}

// CheckName refuses a name that is empty, too long, or contains a character that cannot be seen: an assignment for a
// look-alike entity would narrow nothing, and nobody could tell why. Its errors complete "the domain ...".
func CheckName(text string) error {
	text = Trim(text)
	switch {
	case text == "":
		return errors.New("is empty")
	case len(text) > MaxNameLength && utf8.RuneCountInString(text) > MaxNameLength:
		return fmt.Errorf("is longer than the limit of %d characters", MaxNameLength)
	case !utf8.ValidString(text):
		return errors.New("is not valid UTF-8")
	}
	for _, r := range text {
		if IsHidden(r) {
			return fmt.Errorf("%q contains the invisible character %U", text, r)
		}
	}
	return nil
}

// StoredName rebuilds a name that ParseName once accepted. It checks nothing, so that stored names stay readable
// when the rules or Unicode change.
func StoredName(text string) Name {
	if text == "" {
		return Name{}
	}
	return Name{forms: &nameForms{text: text, key: Fold(text)}}
}

// String returns the name as written.
func (n Name) String() string {
	if n.IsZero() {
		return ""
	}
	return n.forms.text
}

// Key returns the form in which names are compared.
func (n Name) Key() string {
	if n.IsZero() {
		return ""
	}
	return n.forms.key
}

// IsZero reports whether there is no name.
func (n Name) IsZero() bool { return n.forms == nil }

// Fold removes differences of case and of Unicode normal form. It maps one letter to one letter, so that
// straße and strasse, or ı and i, stay different people.
func Fold(text string) string {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return strings.Map(foldRune, norm.NFD.String(text))
		}
	}
	return strings.ToLower(text)
}

func foldRune(r rune) rune {
	const dotlessI = 'ı'
	if r == dotlessI {
		return r
	}
	return unicode.ToLower(unicode.ToUpper(r))
}

// Trim removes spaces from both ends, and also the zero-width characters that come along with a copy from a web page.
func Trim(text string) string {
	visible := func(c byte) bool { return ' ' < c && c < utf8.RuneSelf }
	if text == "" || visible(text[0]) && visible(text[len(text)-1]) {
		return text
	}
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r >= utf8.RuneSelf && unicode.Is(unicode.Cf, r)
	})
}

// IsHidden reports whether a character is a control, or shows as nothing.
func IsHidden(r rune) bool {
	const nonJoiner, joiner = '\u200c', '\u200d' // part of Persian and Indic spelling
	if r < utf8.RuneSelf {
		return unicode.IsControl(r)
	}
	return r != nonJoiner && r != joiner && unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
}

// IsObjectID reports whether text is a GUID, the form of Entra ID's object ids.
func IsObjectID(text string) bool { return filter.IsGUID(text) }
