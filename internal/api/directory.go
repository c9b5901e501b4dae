package api

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/decision"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/policy"
)

const (
	// namesTimeout is how long an answer waits for display names, and maxNamed how many it gets.
	namesTimeout = time.Second
	maxNamed     = 250
)

type searchParams struct {
	// Text is the start of a word in a name, or an object id.
	Text policy.Name `query:"q" required:"true"`
	// PrincipalType keeps only groups, or only users and apps.
	PrincipalType *policy.PrincipalType `query:"principalType" schema:"PrincipalType"`
	// Exact finds all whose display name is the text, and no others.
	Exact bool `query:"exact"`
}

func (s *server) searchDirectory(c *call, p searchParams, _ *None) (list wire.AccountList, err error) {
	a, rights, err := s.requireDirectoryAccess(c)
	if err != nil {
		return list, err
	}
	found, err := s.Directory.Search(c.ctx, p.Text.String(), p.PrincipalType, p.Exact)
	list.Items = convert(found, func(account *directory.Account) wire.Account {
		identifiers := account.Identifiers()
		inUse := slices.IndexFunc(identifiers, func(p policy.Principal) bool {
			return a.Set.AssignmentsOf(p, policy.Name{}) != nil
		})
		return describeAccount(account, identifiers[max(inUse, 0)])
	})
	if p.PrincipalType == nil || *p.PrincipalType == policy.User {
		list.Items = append(list.Items, searchRemembered(a, rights, p, list.Items)...)
	}
	if err != nil && len(list.Items) > 0 {
		list.DirectoryNote, err = "only people whom the store remembers are listed, because "+err.Error(), nil
	}
	return list, err
}

// searchRemembered finds people whom the directory did not list, if the caller may see an assignment of theirs.
func searchRemembered(
	a *decision.Asker, rights *policy.AdminRights, p searchParams, listed []wire.Account,
) (found []wire.Account) {
	const maxFound = 15
	// The directory cuts its list too, so a full one says nothing about who is missing from it.
	if len(listed) >= maxFound || p.Exact && len(listed) > 0 {
		return nil
	}
	var matches []policy.Identity
	for identity := range a.Snapshot.People.All() {
		isListed := func(account wire.Account) bool { return account.ID == identity.ID }
		if identity.Contains(p.Text.Key()) && (!p.Exact || policy.Fold(identity.DisplayName) == p.Text.Key()) &&
			!slices.ContainsFunc(listed, isListed) {
			matches = append(matches, identity)
		}
	}
	slices.SortFunc(matches, func(a, b policy.Identity) int {
		return strings.Compare(a.DisplayName+a.ID, b.DisplayName+b.ID)
	})
	canSee := func(assignment *policy.Assignment) bool {
		return rights.CanSee(assignment.Principal, assignment.Scope)
	}
	for _, identity := range matches[:min(len(matches), 10*maxFound)] {
		identifiers := identity.Identifiers()
		inUse := slices.IndexFunc(identifiers, func(p policy.Principal) bool {
			return slices.ContainsFunc(a.Set.AssignmentsOf(p, policy.Name{}), canSee)
		})
		if inUse >= 0 && len(found) < maxFound {
			found = append(found, wire.Account{
				PrincipalType: policy.User.String(), ID: identity.ID, Name: identity.Name,
				DisplayName: identity.DisplayName,
				Principal:   identifiers[inUse].Name.String(), Remembered: true,
			})
		}
	}
	return found
}

func (s *server) findAccounts(c *call, _ None, input *wire.PrincipalList) (list wire.AccountList, err error) {
	if _, _, err := s.requireDirectoryAccess(c); err != nil {
		return list, err
	}
	if len(input.Items) > maxNamed {
		return list, fields.Invalid("items", fmt.Errorf("the limit is %d principals", maxNamed))
	}
	var errs fields.Errors
	principals := readEach(&errs, "items", input.Items, readNamedPrincipal)
	if err := errs.Err(); err != nil {
		return list, err
	}
	accounts, err := s.Directory.Find(c.ctx, entra.ForLookup, principals)
	list.Items = []wire.Account{}
	for _, p := range principals {
		if account := accounts.Of(p); account != nil {
			list.Items = append(list.Items, describeAccount(account, p))
		}
	}
	if err != nil && len(list.Items) > 0 {
		list.DirectoryNote, err = "some accounts are missing, because "+err.Error(), nil
	}
	return list, err
}

func readNamedPrincipal(errs *fields.Errors, prefix string, item wire.NamedPrincipal) policy.Principal {
	principalType := fields.Parse(errs, prefix+"principalType", item.PrincipalType, policy.ParsePrincipalType)
	return principalType.Named(fields.Parse(errs, prefix+"principal", item.Principal, policy.ParseName))
}

func describeAccount(a *directory.Account, as policy.Principal) wire.Account {
	return wire.Account{PrincipalType: a.Type.String(), ID: a.ID, Name: a.Name, DisplayName: a.DisplayName,
		Principal: as.Name.String()}
}

// requireDirectoryAccess refuses a caller who may not read the directory.
func (s *server) requireDirectoryAccess(c *call) (*decision.Asker, *policy.AdminRights, error) {
	a, err := s.asker(c)
	if err == nil {
		err = a.RequireAnyReview()
	}
	if err != nil {
		return nil, nil, err
	}
	rights, err := a.ReviewRights()
	return a, rights, err
}

type findingsParams struct {
	// Directory is false for only the findings that need no directory: expired grants and dormant keys.
	Directory bool `query:"directory" default:"true"`
}

func (s *server) listFindings(c *call, p findingsParams, _ *None) (reply[wire.FindingList], error) {
	findings, revision, err := s.Admin.Findings(c.ctx, c.caller, p.Directory)
	list := wire.FindingList{Items: []wire.Finding{}, Revision: revision}
	if !p.Directory {
		list.DirectoryNote = "the directory was not asked, so nothing is said about accounts"
	}
	return withLists(list, listOf("items", findings, describeFinding)), err
}

func describeFinding(f directory.Finding) wire.Finding {
	return wire.Finding{
		Kind: f.Kind, NamedPrincipal: namedPrincipal(f.Principal, f.DisplayName), Detail: f.Detail, Remedy: f.Remedy,
		MoveTo: f.MoveTo, Assignments: assignmentIDs(f.Assignments),
	}
}

func namedPrincipal(p policy.Principal, displayName string) wire.NamedPrincipal {
	return wire.NamedPrincipal{PrincipalType: p.Type.String(), Principal: p.Name.String(), DisplayName: displayName}
}

type namesParams struct {
	// Names adds each principal's displayName. If the directory is off or slow, the answer comes without, and says so.
	Names bool `query:"names"`
}

// names are the display names for one answer. The zero value has none.
type names struct {
	accounts   directory.Accounts
	remembered policy.People
	note       string
}

func (n names) of(p policy.Principal) string {
	if account := n.accounts.Of(p); account != nil {
		return account.DisplayName
	}
	if identity := n.remembered.Find(p); identity != nil {
		return identity.DisplayName
	}
	return ""
}

// namesOf looks up the principals of the first items of an answer, if that is wanted.
func namesOf[T any](s *server, c *call, p namesParams, items []T, assignment func(T) *policy.Assignment) (n names) {
	if !p.Names {
		return n
	}
	var principals []policy.Principal
	seen := map[policy.PrincipalKey]bool{}
	for _, item := range items {
		principal := assignment(item).Principal
		if seen[principal.Key()] {
			continue
		}
		if len(principals) == maxNamed {
			n.note = fmt.Sprintf("only the first %d principals have their names", maxNamed)
			break
		}
		seen[principal.Key()], principals = true, append(principals, principal)
	}
	// The history can be read while the store is damaged, and then nobody is remembered.
	if snapshot, err := s.Ledger.Current(c.ctx); err == nil {
		n.remembered = snapshot.People
	}
	var err error
	if n.accounts, err = s.Directory.FindBestEffort(c.ctx, namesTimeout, principals); err != nil {
		n.note = "names are missing, because " + err.Error()
	}
	return n
}

func itself(assignment *policy.Assignment) *policy.Assignment { return assignment }

func (n names) change(change policy.Change) wire.Change {
	now := time.Now()
	return wire.Change{Before: n.plainAssignment(change.Before, now), After: n.plainAssignment(change.After, now)}
}

func joinNotes(notes ...string) string {
	return strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), "; ")
}
