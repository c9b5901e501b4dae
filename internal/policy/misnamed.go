package policy

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// An entity with no assignments and no definition gets the rights of its domain, on every column. So a check that
// misnames an entity could get past whatever restricts the real one. This file finds such checks.

// pathSeparator matches what joins an entity's name to something else in a path, a URL or a key. "R&D (EU)" is one
// name.
var pathSeparator = regexp.MustCompile(`[/\\:#?;|]|\b[(\[]`)

// misnamed says why a check's entity must be denied although its domain allows the action, or returns "".
func (m SetAt) misnamed(subject *Subject, scope Scope) string {
	name := scope.Entity.String()
	if IsPlain(name) && !strings.ContainsFunc(name, func(r rune) bool { return r == '#' || r >= utf8.RuneSelf }) {
		return ""
	}
	if subject.globalAdmin || m.HasAssignments(scope) || m.Definitions.Has(scope) {
		return ""
	}
	problem := entityProblem(scope)
	if problem != "" && (m.Definitions.Has(scope.WholeDomain()) || m.hasEntityAssignment(subject, scope.Domain)) {
		return fmt.Sprintf("the entity %q %s", name, problem)
	}
	for _, part := range partsOf(norm.NFKC.String(name)) {
		meant := Scope{Domain: scope.Domain, Entity: StoredName(Trim(part))}
		_, entity := m.tablesFor(meant)
		if m.Definitions.Find(meant) != nil || len(m.appendApplicable(nil, subject, nil, entity)) > 0 {
			return fmt.Sprintf("the entity %q seems to mean %q", name, meant.Entity)
		}
	}
	return ""
}

func entityProblem(scope Scope) string {
	inner, quoted := Unquote(scope.Entity.String())
	problem, _ := NameProblem(inner)
	switch {
	case scope.RepeatsDomain():
		return "starts with its domain"
	case problem == "" && quoted:
		return "is inside quotes that would become part of the name"
	}
	return problem
}

// partsOf returns a name, each piece of it between separators, and each start of it that ends at one.
func partsOf(name string) []string {
	parts := append(pathSeparator.Split(name, -1), name)
	for _, separator := range pathSeparator.FindAllStringIndex(name, -1) {
		parts = append(parts, name[:separator[0]])
	}
	return parts
}

func (m SetAt) hasEntityAssignment(subject *Subject, domain Name) bool {
	own, _ := m.tablesFor(Scope{Domain: domain})
	for t := range m.scopes(domain) {
		if t != own && len(m.appendApplicable(nil, subject, nil, t)) > 0 {
			return true
		}
	}
	return false
}

// warnOfSimilar is for an entity with no definition. It warns if the name is close to one that has a definition.
func (d Definitions) warnOfSimilar(scope Scope) string {
	domain := d.byDomain[scope.Domain.Key()]
	if domain == nil || scope.IsDomain() {
		return ""
	}
	domain.once.Do(func() {
		for _, name := range d.NamesIn(scope.Domain) {
			domain.names.Add(name.String())
		}
	})
	name := scope.Entity.Key()
	similar, found := domain.names.TypoOf(scope.Entity.String())
	// Plurals and qualified table names are more than a typo away.
	for _, other := range slices.Concat(strings.Split(name, "."), []string{
		name + "s", name + "es", strings.TrimSuffix(name, "y") + "ies",
		strings.TrimSuffix(name, "s"), strings.TrimSuffix(name, "es"), strings.TrimSuffix(name, "ies") + "y",
	}) {
		if definition := domain.entities[other]; definition != nil {
			similar, found = definition.Scope.Entity.String(), true
		}
	}
	if !found {
		return ""
	}
	return fmt.Sprintf("%s has no definition, but %q has. If that is the entity you mean, use its name: "+
		"its restricted columns and row filters do not apply to this one.", scope, similar)
}
