package admin

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/secrets/secretstest"
	"github.com/entihub/entihub/internal/store/storetest"
)

func mustGet[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// signIn returns the local issuer's global administrator, and alice.
func signIn(t *testing.T) (admin, alice *auth.Caller) {
	issuer := mustGet(devissuer.Start(devissuer.Options{}))
	t.Cleanup(issuer.Close)
	authenticator := auth.Authenticator{Verifier: mustGet(entra.NewVerifier(t.Context(), entra.Config{
		Authority: issuer.URL, TenantID: devissuer.TenantID, ClientID: devissuer.ClientID,
		Logger: slog.New(slog.DiscardHandler),
	}))}
	as := func(user string) *auth.Caller {
		request := httptest.NewRequest(http.MethodGet, "/", nil)
		request.Header.Set("Authorization", "Bearer "+mustGet(issuer.Token(devissuer.UserNamed(user))))
		return mustGet(authenticator.Authenticate(request))
	}
	return as("admin"), as("alice")
}

// sales is a service in which alice is the admin of the domain Sales.
type sales struct {
	*Service
	t     *testing.T
	items *storetest.Memory
}

func newSales(t *testing.T) sales {
	items, vault, logger := storetest.NewMemory(), secretstest.NewMemory(), slog.New(slog.DiscardHandler)
	l := ledger.Open(t.Context(), ledger.Config{Store: items, Secrets: vault, Logger: logger})
	s := sales{New(l, apikey.NewVault(t.Context(), vault, logger), &directory.Directory{}, true), t, items}
	s.put(salesAssignments()...)
	s.put(given("bob", "Sales", "Secret", policy.Read), given("bob", "Stock", "*", policy.Read))
	return s
}

func salesAssignments() []*policy.Assignment {
	return []*policy.Assignment{
		given("alice", "Sales", "*", policy.Admin), given("bob", "Sales", "*", policy.Write),
		given("bob", "Sales", "Order", policy.Write), given("user0", "Sales", "Order", policy.Read),
	}
}

func given(user, domain, entity string, actions policy.Actions) *policy.Assignment {
	return policytest.Assignment(policy.User, user+"@contoso.com", domain, entity, actions, "")
}

func (s sales) commit(change func(*policy.Draft)) *ledger.Snapshot {
	return mustGet(s.ledger.Commit(s.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		draft := base.Set.Draft()
		change(draft)
		changes, _, _ := draft.Changes(context.Background())
		return base.Edit(changes), nil
	}))
}

func (s sales) put(assignments ...*policy.Assignment) {
	s.commit(func(draft *policy.Draft) {
		for _, a := range assignments {
			draft.Put(a)
		}
	})
}

func (s sales) planner(intent Intent, propose proposer) *planner {
	return &planner{service: s.Service, intent: intent, people: s.newPeopleFinder(intent.Caller), propose: propose}
}

func (s sales) current() *ledger.Snapshot { return mustGet(s.ledger.Current(s.t.Context())) }

func manyReaders() (readers []*policy.Assignment) {
	for n := range maxSmallRequest + 10 {
		readers = append(readers, given(fmt.Sprint("user", n), "Sales", "Order", policy.Read))
	}
	return readers
}

func importsSales(e *editor) error {
	if err := requireScope(e.rights, policytest.Scope("Sales", "*")); err != nil {
		return err
	}
	if err := e.intent.requireRevision(e.base.Revision()); err != nil {
		return err
	}
	e.kind = kindImport
	e.replaceAssignments(policy.StoredName("Sales"), slices.Concat(salesAssignments()[:3], manyReaders()))
	return nil
}

// adds proposes a change set that adds many readers, and some more assignments.
func adds(more ...*policy.Assignment) proposer {
	exactly := func(name policy.Name) []*intake.Written { return []*intake.Written{intake.ExactName(name)} }
	var set ChangeSet
	for _, a := range append(manyReaders(), more...) {
		principal := exactly(a.Principal.Name)
		principal[0].Type = a.Principal.Type
		set.Add = append(set.Add, intake.Entry{
			Principals: principal, Domains: exactly(a.Scope.Domain), Entities: exactly(a.Scope.Entity), Terms: a.Terms,
		})
	}
	return func(e *editor) error {
		if err := e.intent.requireRevision(e.base.Revision()); err != nil {
			return err
		}
		return set.propose(&changeSetEditor{editor: e})
	}
}

// outcomeOf puts all that a caller could see of a plan into words.
func outcomeOf(p *planner, err error) string {
	if err != nil {
		return err.Error()
	}
	var text strings.Builder
	fmt.Fprintln(&text, p.plan.Summary, p.plan.Counts, p.plan.Unchanged, p.plan.Warnings, p.edit.Note)
	for _, change := range p.plan.Assignments {
		fmt.Fprintln(&text, change.Assignment().Key(), change.Before == nil, change.After == nil, change.Effect)
	}
	for a := range p.edit.Set.InOrder() {
		fmt.Fprintln(&text, a.ID, a.Actions)
	}
	return text.String()
}

func TestPlanningOnlyWhatChangedGivesWhatPlanningFromTheStartDoes(t *testing.T) {
	admin, alice := signIn(t)
	puts := func(a *policy.Assignment) func(sales) { return func(s sales) { s.put(a) } }
	removes := func(a *policy.Assignment) func(sales) {
		return func(s sales) { s.commit(func(draft *policy.Draft) { draft.Remove(a) }) }
	}
	const objectID = "00000000-0000-4000-8000-000000000001"
	byID := policytest.Assignment(policy.User, objectID, "Sales", "*", policy.Write, "")
	winners := map[string]func(sales){
		"changes another domain":            puts(given("carol", "Stock", "*", policy.Read)),
		"adds to the same entity":           puts(given("carol", "Sales", "Order", policy.Read)),
		"does part of the work":             puts(given("user5", "Sales", "Order", policy.Read)),
		"changes what would be unchanged":   puts(given("user0", "Sales", "Order", policy.Approve)),
		"removes what would be unchanged":   removes(given("user0", "Sales", "Order", policy.Read)),
		"turns an addition into narrowing":  puts(given("user7", "Sales", "*", policy.Write)),
		"adds somebody who may be the same": puts(byID),
		"adds one who may be, on the entity": puts(
			policytest.Assignment(policy.User, objectID, "Sales", "Order", policy.Read, "")),
		"narrows dan on another entity": puts(given("dan", "Sales", "Secret", 0)),
		"removes alice's right":         removes(given("alice", "Sales", "*", policy.Admin)),
		"narrows alice":                 puts(given("alice", "Sales", "Order", policy.Read)),
		"makes a name look like a typo": puts(given("carol", "Sales", "Invoice", policy.Read)),
		"issues a key": func(s sales) {
			mustGet(s.CreateKey(s.t.Context(), Intent{Caller: admin}, KeyRequest{Name: policy.StoredName("loader")}))
		},
		"learns who somebody is": func(s sales) {
			mustGet(s.ledger.Commit(s.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
				return base.Remember(ledger.Edit{}, []policy.Identity{{ID: objectID, Name: "user9@contoso.com"}}), nil
			}))
		},
	}
	requests := map[string]proposer{
		"an import":               importsSales,
		"additions":               adds(given("dan", "Sales", "Invoise", policy.Read)),
		"additions on the domain": adds(given("dan", "Sales", "*", policy.Read), given("eve", "Sales", "*", 0)),
		"additions for a key": adds(
			policytest.Assignment(policy.APIKey, "loader", "Sales", "Order", policy.Read, "")),
	}
	intents := map[string]Intent{
		"by alice":       {Caller: alice},
		"strictly":       {Caller: admin, Strict: true},
		"on one version": {Caller: admin, IfMatch: []string{"3"}},
	}
	for winnerName, winner := range winners {
		for requestName, propose := range requests {
			for intentName, intent := range intents {
				t.Run(fmt.Sprint(requestName, " ", intentName, " after one who ", winnerName), func(t *testing.T) {
					s := newSales(t)
					s.put(policytest.Assignment(policy.User, objectID, "Sales", "Order", policy.Approve, ""))
					loser, fresh := s.planner(intent, propose), s.planner(intent, propose)
					_, err := loser.planOn(t.Context(), s.current())
					if err != nil && intent.Strict {
						return
					}
					winner(s)
					_, loserErr := loser.planOn(t.Context(), s.current())
					_, freshErr := fresh.planOn(t.Context(), s.current())
					if got, want := outcomeOf(loser, loserErr), outcomeOf(fresh, freshErr); got != want || err != nil {
						t.Errorf("first %v, then\n%.700s\nwant\n%.700s", err, got, want)
					}
				})
			}
		}
	}
}

func TestALargeRequestIsNotPlannedFromTheStartAgain(t *testing.T) {
	_, alice := signIn(t)
	for name, propose := range map[string]proposer{"an import": importsSales, "additions": adds()} {
		t.Run(name, func(t *testing.T) {
			s := newSales(t)
			p := s.planner(Intent{Caller: alice}, propose)
			mustGet(p.planOn(t.Context(), s.current()))
			for _, user := range []string{"carol", "dan"} {
				s.put(given(user, "Sales", "Order", policy.Read))
				if !mustGet(p.rebase(t.Context(), s.current())) {
					t.Errorf("it is, after the change for %s", user)
				}
			}
		})
	}
}

func TestAnEffectIsComputedAgainOnceAGrantHasExpired(t *testing.T) {
	admin, _ := signIn(t)
	synctest.Test(t, func(t *testing.T) {
		s, writer := newSales(t), given("user7", "Sales", "*", policy.Write)
		writer.Terms = policy.NewTerms("", policy.Grant{Actions: policy.Write, ExpiresAt: time.Now().Add(time.Second)})
		s.put(writer)
		loser, fresh := s.planner(Intent{Caller: admin}, adds()), s.planner(Intent{Caller: admin}, adds())
		mustGet(loser.planOn(t.Context(), s.current()))
		before := outcomeOf(loser, nil)
		time.Sleep(time.Minute)
		mustGet(loser.planOn(t.Context(), s.current()))
		mustGet(fresh.planOn(t.Context(), s.current()))
		if got := outcomeOf(loser, nil); got == before || got != outcomeOf(fresh, nil) {
			t.Error("the plan still says that the addition narrows")
		}
	})
}

func TestAnEffectIsComputedAgainWhenAPossibleMatchOnTheEntityChanges(t *testing.T) {
	admin, _ := signIn(t)
	byID := func(entity string) *policy.Assignment {
		const objectID = "00000000-0000-4000-8000-000000000001"
		return policytest.Assignment(policy.User, objectID, "Sales", entity, policy.Write, "")
	}
	s := newSales(t)
	s.put(byID("*"), byID("Order"))
	p := s.planner(Intent{Caller: admin}, adds())
	mustGet(p.planOn(t.Context(), s.current()))
	_, before := p.plan.CountEffects()
	s.commit(func(draft *policy.Draft) { draft.Remove(byID("Order")) })
	mustGet(p.planOn(t.Context(), s.current()))
	if _, after := p.plan.CountEffects(); after == before {
		t.Errorf("%d changes still narrow", after)
	}
}

func TestOnlyAChangeThatTakesAccessAwayIsUrgent(t *testing.T) {
	admin, _ := signIn(t)
	for name, tc := range map[string]struct {
		change func(*editor)
		want   bool
	}{
		"a removal":           {func(e *editor) { e.Remove(given("bob", "Stock", "*", policy.Read)) }, true},
		"a narrowing":         {func(e *editor) { e.Put(given("bob", "Sales", "Invoice", policy.Read)) }, true},
		"a repeated removal":  {func(*editor) {}, true},
		"an addition":         {func(e *editor) { e.Put(given("carol", "Stock", "*", policy.Read)) }, false},
		"an unchanged import": {func(e *editor) { e.unchanged = maxSmallRequest + 1 }, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSales(t)
			edit := mustGet(s.planner(Intent{Caller: admin}, func(e *editor) error {
				tc.change(e)
				return nil
			}).planOn(t.Context(), s.current()))
			if edit.Urgent != tc.want {
				t.Errorf("got %v", edit.Urgent)
			}
		})
	}
}

func TestARevocationDoesNotWaitForAnotherWritersClaim(t *testing.T) {
	admin, _ := signIn(t)
	s, intent := newSales(t), Intent{Caller: admin}
	key := mustGet(s.CreateKey(t.Context(), intent, KeyRequest{Name: policy.StoredName("leaked")}))
	s.items.Put("claim", []byte("an import"))
	mustGet(s.RevokeKey(t.Context(), intent, key.Key.ID))
	if claim := mustGet(s.items.Read(t.Context(), "claim")); string(claim.Data) != "an import" {
		t.Error("it waited for the claim, and took it over")
	}
}

func TestASearchOfTheHistoryReadsOnlyTheDomainsThatItCanMatch(t *testing.T) {
	admin, alice := signIn(t)
	for name, tc := range map[string]struct {
		caller *auth.Caller
		query  Query
	}{
		"a steward's":  {caller: alice},
		"for a domain": {admin, Query{Domain: policy.StoredName("sales")}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSales(t)
			s.put(given("carol", "Stock", "*", policy.Read))
			others := s.items.IDs()
			s.put(given("dan", "Stock", "*", policy.Read))
			// A search that read the changes of that last revision would report it as unreadable.
			for _, id := range s.items.IDs() {
				if strings.HasPrefix(id, "assignments") && !slices.Contains(others, id) {
					s.items.Put(id, nil)
				}
			}
			page := mustGet(s.Revisions(t.Context(), tc.caller, HistoryQuery{Query: tc.query, Take: 10}))
			if page.Total != 2 || len(page.Unreadable) > 0 {
				t.Errorf("it found %d revisions, and could not read %v", page.Total, page.Unreadable)
			}
		})
	}
}

func TestTheHashOfAKeyFromThePreviousReleaseIsFetchedAtTheStart(t *testing.T) {
	hashes := secretstest.NewMemory()
	vault := apikey.NewVault(t.Context(), hashes, slog.New(slog.DiscardHandler))
	issued := mustGet(vault.Issue(t.Context()))
	key := ledger.Key{ID: issued.ID, SecretName: issued.Hash.Name, SecretVersion: issued.Hash.Version}
	PrepareKeys(vault, &ledger.Snapshot{Keys: ledger.NewKeyring([]ledger.Key{key})})
	hashes.Remove(key.SecretName)
	if err := vault.Verify(t.Context(), issued.Key, auth.HashOf(key)); err != nil {
		t.Error(err)
	}
}
