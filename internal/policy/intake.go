package policy

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/spelling"
)

// Entry stands for every combination of its principals, domains and entities, each on the same terms.
type Entry struct {
	Principals, Domains, Entities []*Written
	Terms                         Terms
}

// Size returns the most assignments that the entry stands for, or some number past MaxRows.
func (e *Entry) Size() int64 {
	size := int64(1)
	for _, list := range [...][]*Written{e.Principals, e.Domains, e.Entities} {
		names := 0
		for _, w := range list {
			names += len(w.Meant)
		}
		size = min(size*int64(names), MaxAssignments+1)
	}
	return size
}

// Doubt is a warning about an entry, or a reason to refuse it.
type Doubt struct {
	// Field is the part that it is about, as JSON names it. Name is set if that is a name.
	Field   string
	Name    *Written
	Message string
	Refused bool
}

// Intake turns the entries of one request into assignments, by the same rules whichever way they came in. What is
// already stored is never refused or altered, so that an export always imports: it only gets the warning.
type Intake struct {
	// Stored is what the store holds now. Its Set is nil where there is no store to ask.
	Stored      SetAt
	Definitions Definitions
	// MaySee reports whether the request's author may be told of an entity's definition. When nil, it may.
	MaySee func(Scope) bool
	// DefinitionsPending says that the definitions are about to change, so that a filter need not fit the present ones.
	DefinitionsPending bool
	// HasKey reports whether a live API key has a name. When nil, there are no warnings about keys.
	HasKey func(Name) bool
	// Force stores as written what would be refused.
	Force bool

	filters    map[typedFilter][]filter.Doubt
	principals map[*Written]bool
	scopes     map[ScopeKey]bool
	// known has the names of the entities in each domain, and under "" those of the domains.
	known   map[string]*spelling.Names
	defined map[string][]Name
	// compared counts the pairs of names that have been looked at for a slip.
	compared int
	users    map[*table]*domainUsers
}

func (in *Intake) start() {
	if in.filters == nil {
		in.filters, in.principals, in.scopes = map[typedFilter][]filter.Doubt{}, map[*Written]bool{}, map[ScopeKey]bool{}
		in.known, in.users = map[string]*spelling.Names{}, map[*table]*domainUsers{}
	}
}

// Principals returns whom stored assignments are to be moved or copied to.
func (in *Intake) Principals(w *Written, report func(Doubt)) (principals []Principal) {
	in.start()
	in.reportFlaw("principal", w, false, report)
	in.reviewPrincipal(w, report)
	for _, name := range w.Meant {
		principals = append(principals, w.Type.Named(name))
	}
	return principals
}

// Scope returns where stored assignments are to be moved to.
func (in *Intake) Scope(domain, entity *Written, report func(Doubt)) Scope {
	in.start()
	scope := Scope{Domain: domain.Meant[0], Entity: entity.Meant[0]}
	in.reportFlaw("domain", domain, false, report)
	in.reportFlaw("entity", entity, false, report)
	in.reviewScope(scope, report)
	return scope
}

// Assignments yields an entry's assignments, and reports its doubts as it goes; the same one may come several times.
func (in *Intake) Assignments(e *Entry, report func(Doubt)) iter.Seq[*Assignment] {
	in.start()
	return func(yield func(*Assignment) bool) {
		for _, principal := range e.Principals {
			in.reviewPrincipal(principal, report)
		}
		for _, domain := range e.Domains {
			for _, entity := range e.Entities {
				if !in.yieldAssignments(e, domain, entity, report, yield) {
					return
				}
			}
		}
	}
}

func (in *Intake) yieldAssignments(e *Entry, domain, entity *Written, report func(Doubt), yield func(*Assignment) bool) bool {
	if domain.advice == "" && entity.advice == "" {
		in.reviewScope(Scope{Domain: domain.Meant[0], Entity: entity.Meant[0]}, report)
	}
	for _, principal := range e.Principals {
		names, scope := principal.Meant, Scope{Domain: domain.Meant[0], Entity: entity.Meant[0]}
		if principal.flaw != "" || domain.flaw != "" || entity.flaw != "" {
			asWritten := Scope{Domain: domain.Name, Entity: entity.Name}
			stored := in.find(principal.Type.Named(principal.Name), asWritten) != nil
			if stored {
				names, scope = []Name{principal.Name}, asWritten
			}
			in.reportFlaw("principal", principal, stored, report)
			in.reportFlaw("domain", domain, stored, report)
			in.reportFlaw("entity", entity, stored, report)
		}
		for _, name := range names {
			// Each row is allocated alone, as an import may keep one and drop the rest.
			assignment := &Assignment{Principal: principal.Type.Named(name), Scope: scope, Terms: e.Terms}
			if in.reviewTerms(assignment, report); !yield(assignment) {
				return false
			}
		}
	}
	return true
}

func (in *Intake) find(principal Principal, scope Scope) *Assignment {
	if in.Stored.Set == nil {
		return nil
	}
	return in.Stored.Find(principal, scope)
}

func (in *Intake) reportFlaw(field string, w *Written, stored bool, report func(Doubt)) {
	doubt := Doubt{Field: field, Name: w}
	switch {
	case w.flaw == "":
		return
	case stored:
		doubt.Message = w.flaw + "; it is already stored like that and may match nothing, so rename it"
	case w.advice == "":
		doubt.Message = w.mended()
	case in.Force:
		doubt.Message = w.flaw + "; it is stored as written, because the change is forced"
	default:
		doubt.Message, doubt.Refused = w.refusal(), true
	}
	report(doubt)
}

func (in *Intake) reviewTerms(assignment *Assignment, report func(Doubt)) {
	if assignment.details == nil {
		return
	}
	for _, grant := range assignment.Grants() {
		for _, doubt := range in.filterDoubts(grant.Filter, assignment.Scope) {
			stored := in.find(assignment.Principal, assignment.Scope)
			isNew := stored == nil || !stored.HasFilter(grant.Filter)
			report(Doubt{Field: "rowFilterDsl", Message: doubt.Message, Refused: doubt.Refuse && isNew && !in.Force})
		}
		if grant.LiveAt(in.Stored.Now) {
			continue
		}
		// A file whose grants run out one by one stays as good as it was.
		stored := in.find(assignment.Principal, assignment.Scope)
		if stored == nil || !slices.ContainsFunc(stored.Grants(), func(g Grant) bool { return g.ExpiresAt.Equal(grant.ExpiresAt) }) {
			report(Doubt{Field: "expiresAt", Message: fmt.Sprintf("the end %s has already passed, so the grant does not count", grant.ExpiresAt.Format(time.RFC3339))})
		}
	}
}

type typedFilter struct {
	*Filter
	definition *Definition
}

func (in *Intake) filterDoubts(f *Filter, scope Scope) []filter.Doubt {
	if f == nil {
		return nil
	}
	key := typedFilter{f, in.definition(scope)}
	doubts, known := in.filters[key]
	if !known {
		if doubts = f.Doubts(key.definition); in.DefinitionsPending && f.Misfits(key.definition) != nil {
			doubts = f.Doubts(nil)
		}
		in.filters[key] = doubts
	}
	return doubts
}

func (in *Intake) definition(scope Scope) *Definition {
	if d := in.Definitions.Find(scope); d != nil && (in.MaySee == nil || in.MaySee(scope)) {
		return d
	}
	return nil
}

// definedIn returns the defined entities of a domain or, for the zero Name, the domains that have any.
func (in *Intake) definedIn(domain Name) []Name {
	if in.defined == nil {
		in.defined = map[string][]Name{}
		for _, d := range in.Definitions.In(Scope{}) {
			if key := d.Scope.Domain.Key(); in.definition(d.Scope) != nil {
				if in.defined[key] == nil {
					in.defined[""] = append(in.defined[""], d.Scope.Domain)
				}
				in.defined[key] = append(in.defined[key], d.Scope.Entity)
			}
		}
	}
	return in.defined[domain.Key()]
}

func (in *Intake) reviewPrincipal(w *Written, report func(Doubt)) {
	if w.IsSound() || w.advice != "" || in.principals[w] {
		return
	}
	in.principals[w] = true
	for _, name := range w.Meant {
		var format string
		switch kind := w.Type.Named(name).Type; {
		case kind == Group && !IsObjectID(name.String()):
			format = "the group %q is not an object id, which is how tokens normally name groups, so it may match nobody"
		case kind != APIKey || in.HasKey == nil || in.HasKey(name):
			continue
		case w.Type == User:
			format = "%q is neither a sign-in name nor an object id, so it names an API key, and there is no key of that name"
		default:
			format = "there is no API key named %q: its assignments apply once one is created"
		}
		report(Doubt{Field: "principal", Name: w, Message: fmt.Sprintf(format, name)})
	}
}

// reviewScope looks at each domain and entity once.
func (in *Intake) reviewScope(scope Scope, report func(Doubt)) {
	key := scope.Key()
	if in.scopes[key] {
		return
	}
	in.scopes[key] = true
	field, parent, name := "domain", Name{}, scope.Domain
	if !scope.IsDomain() {
		in.reviewScope(scope.WholeDomain(), report)
		field, parent, name = "entity", scope.Domain, scope.Entity
	}
	if scope.repeatsDomain() {
		report(Doubt{Field: field, Message: fmt.Sprintf("the entity %q starts with its domain, so a check on the entity does not find it: give the entity's name alone", name)})
	}
	// A file of a great many new names gets no warning about the last of them, rather than a slow import.
	const mostCompared = 10_000_000
	if in.Stored.Set != nil && in.Stored.Names(scope) || in.compared > mostCompared ||
		in.definition(scope) != nil || scope.IsDomain() && in.definedIn(scope.Domain) != nil {
		return
	}
	known := in.knownIn(parent)
	in.compared += len(*known)
	if near, found := known.Near(name.String()); found {
		report(Doubt{Field: field, Message: fmt.Sprintf("the %s %q is new, and looks like a slip for %q: check its spelling", field, name, near)})
	}
	known.Add(name.String())
}

func (in *Intake) knownIn(domain Name) *spelling.Names {
	known := in.known[domain.Key()]
	if known == nil {
		known = new(spelling.Names)
		in.known[domain.Key()] = known
		for _, name := range in.definedIn(domain) {
			known.Add(name.String())
		}
		if in.Stored.Set != nil {
			for _, name := range in.Stored.namesIn(domain) {
				known.Add(name.String())
			}
		}
	}
	return known
}
