package intake

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/spelling"
)

// maxComparisons keeps an import quick: in a file with a great many new names, the last get no typo warning.
const maxComparisons = 10_000_000

// typoFinder remembers the domains and entities of one request.
type typoFinder struct {
	validated map[policy.ScopeKey]bool
	// known has the names of each domain's entities by the domain's key, and those of the domains under "".
	known       map[string]*spelling.Names
	comparisons int
}

func newTypoFinder() typoFinder {
	return typoFinder{validated: map[policy.ScopeKey]bool{}, known: map[string]*spelling.Names{}}
}

// validateScope warns about a new domain or entity that is probably a mistake. It looks at each one once.
func (v *Validator) validateScope(scope policy.Scope, report func(Message)) {
	if v.validated[scope.Key()] {
		return
	}
	v.validated[scope.Key()] = true
	field, parent, name := "domain", policy.Name{}, scope.Domain
	if !scope.IsDomain() {
		v.validateScope(scope.WholeDomain(), report)
		field, parent, name = "entity", scope.Domain, scope.Entity
	}
	if scope.RepeatsDomain() {
		report(warning(wire.WarnSuspiciousName, field, nil, "the entity %q starts with its domain, "+
			"so a check on the entity does not find it: give the entity's name alone", name))
	}
	if v.Stored.Set != nil && v.Stored.HasAssignments(scope) || v.Definitions.Has(scope) ||
		v.comparisons > maxComparisons {
		return
	}
	known := v.knownIn(parent)
	v.comparisons += len(*known)
	// Compatibility forms, such as full-width letters, look like the ordinary letters and do not match them.
	ordinary := norm.NFKC.String(name.String())
	near, found := known.TypoOf(ordinary)
	if !found && ordinary != name.String() && !strings.ContainsFunc(ordinary, isNotASCII) {
		near, found = ordinary, true
	}
	if found {
		report(warning(wire.WarnPossibleTypo, field, nil,
			"the %s %q is new, and looks like a typo for %q: check its spelling", field, name, near))
	}
	known.Add(name.String())
}

func isNotASCII(r rune) bool { return r >= utf8.RuneSelf }

// knownIn returns the entities of a domain or, for the zero Name, the domains that the author may see.
func (v *Validator) knownIn(domain policy.Name) *spelling.Names {
	known := v.known[domain.Key()]
	if known != nil {
		return known
	}
	known = new(spelling.Names)
	v.known[domain.Key()] = known
	names := v.Definitions.NamesIn(domain)
	if v.Stored.Set != nil {
		names = append(names, v.Stored.NamesIn(domain)...)
	}
	for _, name := range names {
		scope := policy.Scope{Domain: domain, Entity: name}
		if domain.IsZero() {
			scope = policy.Scope{Domain: name}
		}
		if v.maySee(scope) {
			known.Add(name.String())
		}
	}
	return known
}
