package spelling

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Names finds the name that another is one typo away from: a letter that is wrong, missing, extra or swapped with its
// neighbour, or other accents or separators. Numbers and short codes tell names apart, so "Plant 2" is not a typo of
// "Plant 1", nor "Sales-US" of "Sales-UK".
type Names []candidate

type candidate struct {
	name    string
	letters []letter
}

type letter struct {
	lower rune
	// inWord means that it is in a run of four or more letters, and so not in a number or a short code.
	inWord bool
}

// Add makes a name a candidate.
func (n *Names) Add(name string) { *n = append(*n, candidate{name, lettersOf(name)}) }

// TypoOf returns the first candidate that is a typo away from a name.
func (n Names) TypoOf(name string) (string, bool) {
	letters := lettersOf(name)
	for _, c := range n {
		if isTypo(letters, c.letters) {
			return c.name, true
		}
	}
	return "", false
}

func lettersOf(name string) (letters []letter) {
	const shortestWord = 4
	run, previous := 0, ' '
	for _, r := range norm.NFD.String(name) {
		if unicode.Is(unicode.Mn, r) {
			continue
		}
		run++
		if !unicode.IsUpper(r) && !unicode.IsLower(r) {
			run = 0
		} else if unicode.IsUpper(r) && unicode.IsLower(previous) {
			run = 1
		}
		previous = r
		if unicode.IsSpace(r) || strings.ContainsRune("-_.", r) {
			continue
		}
		letters = append(letters, letter{lower: unicode.ToLower(r)})
		for i := 1; run >= shortestWord && i <= shortestWord; i++ {
			letters[len(letters)-i].inWord = true
		}
	}
	return letters
}

func isTypo(a, b []letter) bool {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(a) > len(b)+1 {
		return false
	}
	for len(b) > 0 && a[0].lower == b[0].lower {
		a, b = a[1:], b[1:]
	}
	for len(b) > 0 && a[len(a)-1].lower == b[len(b)-1].lower {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	swapped := len(a) == 2 && len(b) == 2 && a[0].lower == b[1].lower && a[1].lower == b[0].lower
	return len(a) == 0 || (len(a) == 1 || swapped) && (a[0].inWord || len(b) > 0 && b[0].inWord)
}
