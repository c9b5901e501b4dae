package filter

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func validateColumnName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("a column name cannot be blank")
	case strings.ContainsFunc(name, unicode.IsControl):
		return errors.New("a column name cannot contain a line break or another control character")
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

// ColumnSet is a set of restricted columns. It matches loosely on purpose: a name is in the set if a database or a
// program could take it for one of the columns, as with credit_limit and creditLimit. The zero ColumnSet is empty.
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
		keys[looseKey(name)] = true
		keys[looseKey(truncateLikePostgres(name))] = true
	}
	return ColumnSet{keys: keys}
}

// Contains reports whether name could be taken for one of the columns.
func (c ColumnSet) Contains(name string) bool {
	if c.keys == nil {
		return false
	}
	var buffer [postgresNameBytes]byte // saves an allocation for each column of each record
	return c.keys[string(appendLooseKey(buffer[:0], name))] ||
		len(name) > postgresNameBytes && c.keys[looseKey(truncateLikePostgres(name))]
}

// indirectNames give access to columns that they do not name. SQLite and MySQL read the first four as a table's integer
// key. The others are functions that PostgreSQL applies to a whole row when they follow an alias, as in c.concat.
var indirectNames = strings.Fields(collationKey(`rowid oid _rowid_ _rowid ` +
	`any_out anycompatible_out anycompatiblenonarray_out anyelement_out anynonarray_out concat hash_record ` +
	`json_build_array jsonb_build_array pg_column_size quote_literal quote_nullable record_out record_send ` +
	`row_to_json to_json to_jsonb`))

// reachedBy reports whether SQL that has the name could read one of the columns.
func (c ColumnSet) reachedBy(name string) bool {
	return c.keys != nil && (c.Contains(name) || slices.Contains(indirectNames, collationKey(name)))
}

// SortedBy reports whether sorting by one of names could reveal a column in the set. For a name that is not a known
// column it also tests each run of words, since a caller may pass on "c.Iban DESC" unparsed.
func (c ColumnSet) SortedBy(names []string, known Columns) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		if reached := c.reachedBy(name); reached || known.find(name) != nil {
			return reached
		}
		words := strings.FieldsFunc(name, func(r rune) bool { return !isWordRune(r) })
		for first := range words {
			for last := first; last < min(len(words), first+maxWordsInName); last++ {
				if c.reachedBy(strings.Join(words[first:last+1], " ")) {
					return true
				}
			}
		}
		return false
	})
}

const maxWordsInName = 6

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

// MentionsAny reports whether the filter has a name that some database could take for one of the columns.
func (e *Expr) MentionsAny(c ColumnSet) bool {
	for o := range e.operands {
		if o.isColumn() && c.reachedBy(o.text) {
			return true
		}
	}
	return false
}

const postgresNameBytes = 63

func truncateLikePostgres(name string) string {
	if len(name) <= postgresNameBytes {
		return name
	}
	end := postgresNameBytes
	for end > 0 && !utf8.RuneStart(name[end]) {
		end--
	}
	return name[:end]
}

// plainLetters replaces the letters that collations equate with plain ones, though Unicode does not decompose them.
var plainLetters = strings.NewReplacer(
	"ß", "SS", "Æ", "AE", "Œ", "OE", "Þ", "TH", "Ø", "O", "Ł", "L", "Đ", "D", "Ð", "D", "Ħ", "H", "Ŧ", "T", "ı", "I")

// collationKey returns a name without its case, accents, width, kana type, ignorable characters and outer spaces.
func collationKey(name string) string {
	if !isPrintableASCII(name) {
		// The case is folded before as well as after, because two cases of one letter may decompose differently.
		name = strings.Map(dropIgnorable, norm.NFKD.String(caseKey(name)))
		name = plainLetters.Replace(strings.Map(katakanaToHiragana, caseKey(name)))
	}
	return caseKey(strings.TrimSpace(name))
}

// looseKey also drops the separators between a name's words.
func looseKey(name string) string { return string(appendLooseKey(nil, name)) }

func appendLooseKey(key []byte, name string) []byte {
	if !isPrintableASCII(name) {
		name = collationKey(name)
	}
	for _, r := range name {
		if !isSeparator(r) {
			key = utf8.AppendRune(key, foldRune(r))
		}
	}
	return key
}

func isSeparator(r rune) bool {
	if r < utf8.RuneSelf {
		return r == ' ' || r == '_' || r == '-' || r == '.'
	}
	return unicode.In(r, unicode.Z, unicode.Pc, unicode.Pd)
}

func isPrintableASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

func katakanaToHiragana(r rune) rune {
	if 'ァ' <= r && r <= 'ヶ' {
		return r - 'ァ' + 'ぁ'
	}
	return r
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

// fillers have no meaning: the Arabic tatweel, the Hangul fillers and the replacement character.
var fillers = []rune{0x0640, 0x115F, 0x1160, utf8.RuneError}
