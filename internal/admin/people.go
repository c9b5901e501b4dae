package admin

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

const (
	// maxLookups is how many new principals, and how many other users, one change looks up.
	maxLookups = 200
	// A change waits newTimeout to check the spelling of new principals. It waits only quickTimeout to confirm who
	// somebody is, so that a slow directory does not delay a revocation.
	newTimeout   = 2 * time.Second
	quickTimeout = 600 * time.Millisecond
)

// peopleFinder asks the directory who the principals of one request are. It keeps the answers, so planning the request
// again asks nothing twice.
type peopleFinder struct {
	directory *directory.Directory
	caller    *policy.Identity
	// accounts has every answer. It has nil for a principal that is not in the directory.
	accounts directory.Accounts
	// failure says why the directory could not be asked. It is not asked again after that.
	failure error
}

func (s *Service) newPeopleFinder(caller *auth.Caller) *peopleFinder {
	return &peopleFinder{directory: s.directory, caller: caller.Identity(), accounts: directory.Accounts{}}
}

type accountFinder func([]policy.Principal) (directory.Accounts, error)

// lookUp also asks about the remembered identifiers of each principal, since a name may have gone to somebody else.
func (f *peopleFinder) lookUp(remembered policy.People, principals []policy.Principal, find accountFinder) {
	var unasked []policy.Principal
	for _, principal := range principals {
		for _, identifier := range remembered.AllIdentifiers(principal) {
			if _, asked := f.accounts[identifier.Key()]; !asked {
				unasked = append(unasked, identifier)
			}
		}
	}
	if unasked == nil || f.failure != nil || !f.directory.IsOn() {
		return
	}
	var found directory.Accounts
	found, f.failure = find(unasked)
	for _, principal := range unasked {
		if account := found.Of(principal); account != nil || f.failure == nil {
			f.accounts[principal.Key()] = account
		}
	}
}

func (f *peopleFinder) bestEffort(ctx context.Context, timeout time.Duration) accountFinder {
	return func(principals []policy.Principal) (directory.Accounts, error) {
		return f.directory.FindBestEffort(ctx, timeout, principals)
	}
}

// identify looks up the users whose assignments a request selects. It waits long only for one who is not remembered.
func (f *peopleFinder) identify(ctx context.Context, remembered policy.People, users []policy.Principal) {
	users = slices.DeleteFunc(users, func(p policy.Principal) bool { return p.Type != policy.User })
	if !slices.ContainsFunc(users, func(p policy.Principal) bool { return remembered.FindAlsoFormer(p) == nil }) {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, quickTimeout)
		defer cancel()
	}
	f.lookUp(remembered, users, func(unasked []policy.Principal) (directory.Accounts, error) {
		return f.directory.Identify(ctx, unasked)
	})
}

// Identify returns who a user is: from the directory if it knows, and else as the store remembers. The identity is nil
// if neither knows, and the error then says if the directory could not be asked.
func (s *Service) Identify(
	ctx context.Context, remembered policy.People, user policy.Principal,
) (*policy.Identity, error) {
	f := &peopleFinder{directory: s.directory, accounts: directory.Accounts{}}
	f.identify(ctx, remembered, []policy.Principal{user})
	var people policy.People
	if old := remembered.FindAlsoFormer(user); old != nil {
		people = people.With(*old)
	}
	if identity := people.With(f.identities(true)...).Find(user); identity != nil {
		return identity, nil
	}
	return nil, f.failure
}

func (f *peopleFinder) identities(withApps bool) (identities []policy.Identity) {
	for a := range maps.Values(f.accounts) {
		if a != nil && a.Type == policy.User && (withApps || !a.App) {
			identities = append(identities,
				policy.Identity{ID: a.ID, Name: a.Name, Alias: a.Alias, DisplayName: a.DisplayName})
		}
	}
	return identities
}

// toRemember returns the people whom the directory has confirmed.
func (f *peopleFinder) toRemember() []policy.Identity { return f.identities(false) }

// trusted returns the people whom a rights check may rely on.
func (f *peopleFinder) trusted() policy.People {
	var people policy.People
	if f.caller != nil {
		people = people.With(*f.caller)
	}
	// The directory comes last: a token may lack a name, or have an old one.
	return people.With(f.identities(true)...)
}

// known returns everybody who is remembered or trusted. The directory wins over what is remembered.
func (f *peopleFinder) known(base *ledger.Snapshot) policy.People {
	identities := f.identities(true)
	if f.caller != nil && base.People.Find(policy.User.Named(policy.StoredName(f.caller.ID))) == nil {
		identities = slices.Insert(identities, 0, *f.caller)
	}
	return base.People.With(identities...)
}

func (f *peopleFinder) displayNames(base *ledger.Snapshot) func(policy.Principal) string {
	return func(principal policy.Principal) string {
		if account := f.accounts.Of(principal); account != nil {
			return account.DisplayName
		}
		if identity := base.People.Find(principal); identity != nil {
			return identity.DisplayName
		}
		return ""
	}
}

// lookUpPeople asks the directory about the principals that change, and warns about new ones that it does not have.
// A directory that cannot be asked gets a note and not a warning, which would stop a strict pipeline.
func (e *editor) lookUpPeople(changes policy.Changes) {
	if !e.people.directory.IsOn() || changes.IsEmpty() {
		return
	}
	added, others := principalList{}, principalList{}
	e.addAdmins(&others, changes.Scopes())
	for _, change := range changes.Assignments {
		switch p := change.Assignment().Principal; {
		case p.Type == policy.APIKey || p.Type == policy.Group && !policy.IsObjectID(p.Name.String()):
		case change.Before == nil && !e.isUndo():
			added.add(p)
		case p.Type == policy.User:
			others.add(p)
		}
	}
	e.addUnremembered(&others)
	timeout := quickTimeout
	if len(added.first) > 0 {
		timeout = newTimeout
	}
	e.people.lookUp(e.base.People, slices.Concat(added.first, others.first), e.people.bestEffort(e.ctx, timeout))
	switch {
	case e.people.failure != nil && len(added.first) > 0:
		e.notes = append(e.notes, "the new principals were not checked, because "+e.people.failure.Error())
	case len(added.seen) > maxLookups:
		e.notes = append(e.notes, fmt.Sprintf("only %d of the %d principals with new assignments were looked "+
			"up in the directory. The findings cover all", maxLookups, len(added.seen)))
	}
	for _, p := range added.first {
		if account, answered := e.people.accounts[p.Key()]; answered && account == nil {
			e.warn(wire.WarnUnknownPrincipal,
				"the %s is not in the directory, so it may match nobody: check its spelling", p)
		}
	}
}

// addAdmins adds the users whom the rights check protects in some scopes. Once they are known, nobody else is a
// possible match for them.
func (e *editor) addAdmins(list *principalList, scopes iter.Seq[policy.Scope]) {
	seen := map[policy.ScopeKey]bool{}
	for scope := range scopes {
		if scope.IsDomain() || e.rights.IsUnlimited(scope) {
			continue
		}
		for _, guarded := range []policy.Scope{scope.WholeDomain(), scope} {
			if seen[guarded.Key()] {
				continue
			}
			seen[guarded.Key()] = true
			for a := range e.base.Set.AssignmentsOn(guarded) {
				if a.Principal.Type == policy.User && a.Actions.Allows(policy.Admin) {
					list.add(a.Principal)
				}
			}
		}
	}
}

// addUnremembered adds the people of an import who are not remembered yet, although their assignments do not change.
func (e *editor) addUnremembered(list *principalList) {
	if e.intent.DryRun {
		return
	}
	for _, a := range e.imported {
		if len(list.first) == maxLookups {
			return
		}
		if a.Principal.Type == policy.User && e.base.People.Find(a.Principal) == nil {
			list.add(a.Principal)
		}
	}
}

// principalList keeps the first maxLookups distinct principals, and counts all.
type principalList struct {
	first []policy.Principal
	seen  map[policy.PrincipalKey]bool
}

func (l *principalList) add(p policy.Principal) {
	if l.seen == nil {
		l.seen = map[policy.PrincipalKey]bool{}
	}
	if !l.seen[p.Key()] && len(l.first) < maxLookups {
		l.first = append(l.first, p)
	}
	l.seen[p.Key()] = true
}
