package filter

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func checkColumnName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("a column name cannot be blank")
	case strings.ContainsFunc(name, unicode.IsControl):
		return errors.New("a column name cannot hold a line break or another control character")
	case !utf8.ValidString(name):
		return errors.New("a column name must be valid UTF-8")
	}
	return nil
}

// caseKey is the same for two names exactly when strings.EqualFold is true of them.
func caseKey(name string) string { return strings.Map(foldRune, name) }

func foldRune(r rune) rune {
	if r < utf8.RuneSelf {
		return unicode.ToUpper(r)
	}
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return least
}

// ColumnSet is a set of restricted columns. It matches loosely on purpose: a name is in the set if some database could
// take it for one of the columns. The zero ColumnSet is empty.
type ColumnSet struct {
	keys map[string]bool
}

// NewColumnSet prepares names for matching.
func NewColumnSet(names []string) ColumnSet {
	if len(names) == 0 {
		return ColumnSet{}
	}
	keys := make(map[string]bool, len(names))
	for _, name := range names {
		keys[string(appendLooseKey(nil, name))] = true
		keys[string(appendLooseKey(nil, asPostgresCuts(name)))] = true
	}
	return ColumnSet{keys: keys}
}

func (c ColumnSet) has(name string) bool {
	if c.keys == nil {
		return false
	}
	var buffer [postgresNameBytes]byte
	return c.keys[string(appendLooseKey(buffer[:0], name))] ||
		len(name) > postgresNameBytes && c.keys[string(appendLooseKey(buffer[:0], asPostgresCuts(name)))]
}

// keyAliases are the names by which SQLite and MySQL reach a table's integer key, whichever column that is.
var keyAliases = NewColumnSet([]string{"rowid", "oid", "_rowid_", "_rowid"})

// ColumnNames lists the columns that the filter reads, each once, as it first spells them.
func (e *Expr) ColumnNames() []string {
	var names []string
	seen := map[string]bool{}
	for o := range e.operands {
		if o.isColumn() && !seen[caseKey(o.text)] {
			seen[caseKey(o.text)] = true
			names = append(names, o.text)
		}
	}
	return names
}

// Mentions reports whether the filter has a name that some database could take for the column.
func (e *Expr) Mentions(column string) bool { return e.MentionsAny(NewColumnSet([]string{column})) }

// MentionsAny reports whether the filter has a name that some database could take for one of the columns.
func (e *Expr) MentionsAny(c ColumnSet) bool {
	return e != nil && c.keys != nil && e.anyOperand(func(o operand) bool {
		return o.isColumn() && (c.has(o.text) || keyAliases.has(o.text))
	})
}

const postgresNameBytes = 63

func asPostgresCuts(name string) string {
	if len(name) <= postgresNameBytes {
		return name
	}
	end := postgresNameBytes
	for end > 0 && !utf8.RuneStart(name[end]) {
		end--
	}
	return name[:end]
}

// plainLetters holds the letters that collations equate with plain ones, though Unicode does not decompose them.
var plainLetters = map[rune]string{
	'ß': "SS", 'Æ': "AE", 'Œ': "OE", 'Þ': "TH", 'Ø': "O", 'Ł': "L", 'Đ': "D", 'Ð': "D", 'Ħ': "H", 'Ŧ': "T", 'ı': "I",
}

// appendLooseKey appends a name without its case, accents, width, kana type, ignorable characters and outer spaces.
func appendLooseKey(key []byte, name string) []byte {
	if strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' }) {
		// Case goes first as well as last: two cases of one letter need not decompose alike.
		name = strings.Map(dropIgnorable, norm.NFKD.String(caseKey(name)))
	}
	for _, r := range strings.TrimSpace(name) {
		switch r = foldRune(r); {
		case r < utf8.RuneSelf:
			key = append(key, byte(r))
		case plainLetters[r] != "":
			key = append(key, plainLetters[r]...)
		case 'ァ' <= r && r <= 'ヶ':
			key = utf8.AppendRune(key, r-'ァ'+'ぁ')
		default:
			key = utf8.AppendRune(key, r)
		}
	}
	return key
}

// dropIgnorable drops accents and what cannot be seen, and all beyond the Basic Multilingual Plane, to which the
// older collations of SQL Server give no weight.
func dropIgnorable(r rune) rune {
	accent := unicode.Is(unicode.Mn, r) && unicode.In(r, unicode.Inherited, unicode.Diacritic)
	if accent || r > 0xFFFF || !unicode.IsGraphic(r) || slices.Contains(fillers, r) {
		return -1
	}
	return r
}

// fillers count as letters or symbols, but carry no meaning: the Arabic tatweel, the Hangul fillers, the replacement
// character.
var fillers = []rune{0x0640, 0x115F, 0x1160, utf8.RuneError}
