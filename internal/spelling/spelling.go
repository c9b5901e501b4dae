// Package spelling finds the word that somebody probably meant, for error messages.
package spelling

import "strings"

// longestWord bounds the work: nothing that long is a typo of a keyword.
const longestWord = 64

// Nearest returns the candidate closest to word, ignoring case, or false when none is close.
func Nearest(word string, candidates []string) (string, bool) {
	if len(word) > longestWord {
		return "", false
	}
	word = strings.ToLower(word)
	nearest, least := "", longestWord
	for _, candidate := range candidates {
		// Such a candidate can never be near enough, and measuring it is slow.
		if len(candidate) > 2*len(word)+2 {
			continue
		}
		edits := distance(word, strings.ToLower(candidate))
		if edits < least && edits <= max(2, len(candidate)/2) {
			nearest, least = candidate, edits
		}
	}
	return nearest, nearest != ""
}

// distance is the Levenshtein distance in bytes.
func distance(a, b string) int {
	costs := make([]int, len(b)+1)
	for j := range costs {
		costs[j] = j
	}
	for i := range len(a) {
		diagonal := costs[0]
		costs[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, costs[j+1] = costs[j+1], min(diagonal, costs[j]+1, costs[j+1]+1)
		}
	}
	return costs[len(b)]
}
