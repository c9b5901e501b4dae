package intake

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

// Entry stands for every combination of its principals, domains and entities, each on the same terms.
type Entry struct {
	Principals, Domains, Entities []*Written
	Terms                         policy.Terms
}

// Size returns the most assignments that the entry stands for, or some number past policy.MaxAssignments.
func (e *Entry) Size() int64 {
	size := int64(1)
	for _, list := range [...][]*Written{e.Principals, e.Domains, e.Entities} {
		names := 0
		for _, w := range list {
			names += len(w.Meant)
		}
		size = min(size*int64(names), policy.MaxAssignments+1)
	}
	return size
}

// Message is a warning or an error about an entry. Its Field is the entry's part, as JSON names it.
type Message struct {
	wire.Fault
	// Name is set if that part is a name.
	Name *Written
	// IsError says that the entry is refused. Accepting the code would make it a warning.
	IsError bool
}

func warning(code, field string, name *Written, format string, args ...any) Message {
	return Message{Fault: wire.Fault{Code: code, Field: field, Message: fmt.Sprintf(format, args...)}, Name: name}
}

// Validator turns the entries of one request into assignments. What is already stored is never refused or altered, so
// that an export always imports: it only gets a warning. The zero value validates a file on its own.
type Validator struct {
	// Stored has the assignments that the store has now. Its Set is nil where there is no store to ask.
	Stored policy.SetAt
	// Definitions are those that filters must fit.
	Definitions policy.Definitions
	// MaySee reports whether the request's author may be told about a scope. When it is nil, they may.
	MaySee func(policy.Scope) bool
	// DefinitionsPending says that the definitions are about to change, so a filter need not fit the present ones.
	DefinitionsPending bool
	// HasKey reports whether a live API key has a name. When it is nil, there are no warnings about keys.
	HasKey func(policy.Name) bool
	// Accepts reports whether the author has confirmed a code, which stores as written what would be refused.
	Accepts func(code string) bool

	filters    map[typedFilter][]filter.Finding
	principals map[*Written]bool
	// userActions has what each domain gives to users, by the domain's key.
	userActions map[string]*actionsByKind
	typoFinder
}

func (v *Validator) init() {
	if v.filters == nil {
		v.filters, v.principals = map[typedFilter][]filter.Finding{}, map[*Written]bool{}
		v.userActions, v.typoFinder = map[string]*actionsByKind{}, newTypoFinder()
	}
}

func (v *Validator) accepts(code string) bool { return v.Accepts != nil && v.Accepts(code) }

func (v *Validator) maySee(scope policy.Scope) bool { return v.MaySee == nil || v.MaySee(scope) }

// Principals returns the principals that stored assignments are to be moved or copied to.
func (v *Validator) Principals(w *Written, report func(Message)) (principals []policy.Principal) {
	v.init()
	v.reportProblem("principal", w, false, report)
	v.validatePrincipal(w, report)
	for _, name := range w.Meant {
		principals = append(principals, w.Type.Named(name))
	}
	return principals
}

// Scope returns the scope that stored assignments or a definition are to be put in.
func (v *Validator) Scope(domain, entity *Written, report func(Message)) policy.Scope {
	v.init()
	scope := policy.Scope{Domain: domain.Meant[0], Entity: entity.Meant[0]}
	v.reportProblem("domain", domain, false, report)
	v.reportProblem("entity", entity, false, report)
	v.validateScope(scope, report)
	return scope
}

// Assignments yields an entry's assignments, and reports its messages as it goes. A message may come several times.
func (v *Validator) Assignments(e *Entry, report func(Message)) iter.Seq[*policy.Assignment] {
	v.init()
	return func(yield func(*policy.Assignment) bool) {
		for _, principal := range e.Principals {
			v.validatePrincipal(principal, report)
		}
		for _, domain := range e.Domains {
			for _, entity := range e.Entities {
				if !v.yieldInScope(e, domain, entity, report, yield) {
					return
				}
			}
		}
	}
}

func (v *Validator) yieldInScope(
	e *Entry, domain, entity *Written, report func(Message), yield func(*policy.Assignment) bool,
) bool {
	meant := policy.Scope{Domain: domain.Meant[0], Entity: entity.Meant[0]}
	if domain.advice == "" && entity.advice == "" {
		v.validateScope(meant, report)
	}
	for _, principal := range e.Principals {
		names, scope := principal.Meant, meant
		if principal.problem != "" || domain.problem != "" || entity.problem != "" {
			asWritten := policy.Scope{Domain: domain.Name, Entity: entity.Name}
			stored := v.find(principal.Type.Named(principal.Name), asWritten) != nil
			if stored {
				names, scope = []policy.Name{principal.Name}, asWritten
			}
			v.reportProblem("principal", principal, stored, report)
			v.reportProblem("domain", domain, stored, report)
			v.reportProblem("entity", entity, stored, report)
		}
		for _, name := range names {
			// Each assignment is allocated alone, because an import may keep one and drop the rest.
			assignment := &policy.Assignment{Principal: principal.Type.Named(name), Scope: scope, Terms: e.Terms}
			v.validateTerms(assignment, report)
			if !yield(assignment) {
				return false
			}
		}
	}
	return true
}

// find returns a stored assignment, if the author may know of it.
func (v *Validator) find(principal policy.Principal, scope policy.Scope) *policy.Assignment {
	if v.Stored.Set == nil {
		return nil
	}
	if stored := v.Stored.Find(principal, scope); stored != nil && v.maySee(scope) {
		return stored
	}
	return nil
}

func (v *Validator) reportProblem(field string, w *Written, stored bool, report func(Message)) {
	switch {
	case w.problem == "":
	case stored:
		report(warning(wire.WarnSuspiciousName, field, w,
			"%s; it is already stored like that and may match nothing, so rename it", w.problem))
	case w.advice == "":
		report(warning(wire.WarnNameFixed, field, w, "%s", w.describeFix()))
	case v.accepts(wire.WarnRefusedName):
		report(warning(wire.WarnRefusedName, field, w,
			"%s; it is stored as written, because the change is forced", w.problem))
	default:
		message := warning(wire.WarnRefusedName, field, w, "%s", w.refusal())
		message.IsError = true
		report(message)
	}
}

func (v *Validator) validateTerms(a *policy.Assignment, report func(Message)) {
	for _, grant := range a.Grants() {
		for _, finding := range v.filterWarnings(grant.Filter, a.Scope) {
			message := warning(wire.WarnSuspiciousFilter, "rowFilterDsl", nil, "%s", finding.Message)
			stored := v.find(a.Principal, a.Scope)
			if finding.IsError && (stored == nil || !stored.HasFilter(grant.Filter)) {
				message.Code, message.IsError = wire.WarnRefusedFilter, !v.accepts(wire.WarnRefusedFilter)
			}
			report(message)
		}
		if grant.LiveAt(v.Stored.Now) {
			continue
		}
		// A file does not start to get warnings just because its stored grants expire one by one.
		stored := v.find(a.Principal, a.Scope)
		sameEnd := func(g policy.Grant) bool { return g.ExpiresAt.Equal(grant.ExpiresAt) }
		if stored == nil || !slices.ContainsFunc(stored.Grants(), sameEnd) {
			report(warning(wire.WarnAlreadyExpired, "expiresAt", nil,
				"the end %s has already passed, so the grant does not count", grant.ExpiresAt.Format(time.RFC3339)))
		}
	}
}

type typedFilter struct {
	*policy.Filter
	definition *policy.Definition
}

func (v *Validator) filterWarnings(f *policy.Filter, scope policy.Scope) []filter.Finding {
	if f == nil {
		return nil
	}
	key := typedFilter{f, v.definition(scope)}
	warnings, known := v.filters[key]
	if !known {
		definition := key.definition
		if v.DefinitionsPending && f.TypeErrors(definition) != nil {
			definition = nil
		}
		warnings = f.Lint(definition)
		v.filters[key] = warnings
	}
	return warnings
}

func (v *Validator) definition(scope policy.Scope) *policy.Definition {
	if d := v.Definitions.Find(scope); d != nil && v.maySee(scope) {
		return d
	}
	return nil
}

func (v *Validator) validatePrincipal(w *Written, report func(Message)) {
	if w.IsSound() || w.advice != "" || v.principals[w] {
		return
	}
	v.principals[w] = true
	for _, name := range w.Meant {
		var format string
		switch kind := w.Type.Named(name).Type; {
		case kind == policy.Group && !policy.IsObjectID(name.String()):
			format = "the group %q is not an object id, which is how tokens normally name groups, so it may " +
				"match nobody"
		case kind != policy.APIKey || v.HasKey == nil || v.HasKey(name):
			continue
		case w.Type == policy.User:
			format = "%q is neither a sign-in name nor an object id, so it names an API key, and there is no key of " +
				"that name"
		default:
			format = "there is no API key named %q: its assignments apply once one is created"
		}
		report(warning(wire.WarnUnknownPrincipal, "principal", w, format, name))
	}
}
