package api_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/authzen"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const generatedSets = 12

func generatedYAML(t *testing.T, seed int) string {
	t.Helper()
	var yaml bytes.Buffer
	if err := policyfile.Export(&yaml, policytest.AnyAssignments.Example(seed), nil); err != nil {
		t.Fatal(err)
	}
	return yaml.String()
}

func ask[Answer, Question any](client servicetest.Client, path string, question Question) Answer {
	return servicetest.Decode[Answer](client.Post(path, servicetest.JSON(question)).Want(http.StatusOK))
}

// interview asks about one subject in every way that there is, and holds each answer against single checks.
type interview struct {
	t       *testing.T
	checker servicetest.Client
	subject wire.Subject
	allowed *int
}

func TestEveryWayToAskAgreesWithSingleChecks(t *testing.T) {
	service, allowed := start(t), 0
	service.NewKey(wire.KeyInput{Name: policytest.Keys[0]})
	for seed := range generatedSets {
		service.Import(generatedYAML(t, seed))
		person := policytest.AnyPerson.Example(seed)
		for _, subject := range []wire.Subject{
			{ID: person.ID, Name: person.Name, Groups: person.Groups}, {Name: policytest.Names[0]},
			{APIKey: policytest.Keys[seed%2]},
		} {
			i := interview{t: t, checker: service.As("checker"), subject: subject, allowed: &allowed}
			rights := ask[wire.SubjectAccess](i.checker, access, wire.SubjectQuery{Subject: &subject}).Items
			for _, scope := range policytest.Scopes() {
				i.about(scope, rights, policytest.Records[seed%len(policytest.Records)])
			}
		}
	}
	if allowed < 200 {
		t.Errorf("the generator is lopsided: %d checks were allowed", allowed)
	}
}

func (i interview) about(scope policy.Scope, rights []wire.Right, record string) {
	entity := cmp.Or(scope.Entity.String(), policy.WholeDomain)
	var checks []wire.Check
	var singles []wire.Decision
	for _, action := range policy.AllActions.Each() {
		check := wire.Check{Subject: &i.subject, Domain: scope.Domain.String(), Entity: &entity, Action: action}
		checks, singles = append(checks, check), append(singles, ask[wire.Decision](i.checker, authorize, check))
	}
	if batch := ask[wire.BatchResult](i.checker, authorize+"/batch",
		wire.Batch{Checks: checks}); !reflect.DeepEqual(batch.Results, singles) {
		i.t.Errorf("%+v on %s: the batch gives %+v, single checks %+v", i.subject, scope, batch.Results, singles)
	}
	right, held := rightOn(rights, scope), i.heldAlone(scope, entity)
	var outright, forRecord []string
	for n, single := range singles {
		check := checks[n]
		if single.Allowed != slices.Contains(right.Actions, check.Action) ||
			single.RowFilterDsl != right.Filters[check.Action] ||
			held != nil && single.Allowed != slices.Contains(held.Actions, check.Action) {
			i.t.Errorf("%+v on %s: %+v, but the reviews give %+v and %+v", i.subject, scope, single, right, held)
		}
		if single.Allowed {
			*i.allowed++
		}
		if single.Allowed && single.RowFilterDsl == "" {
			outright = append(outright, check.Action)
		}
		rows := ask[wire.RecordsResult](i.checker, authorize+"/rows",
			wire.RecordsCheck{Check: check, Records: []json.RawMessage{[]byte(record)}})
		check.Record = []byte(record)
		if ask[wire.Decision](i.checker, authorize, check).Allowed != (len(rows.Records) == 1) {
			i.t.Errorf("%+v on %s: rows and a single check differ for %s", i.subject, scope, record)
		}
		if len(rows.Records) == 1 {
			forRecord = append(forRecord, check.Action)
		}
	}
	i.inAuthZen(authzen.Resource{Type: scope.Domain.String() + "/" + entity, ID: new("1")}, outright)
	i.inAuthZen(authzen.Resource{Type: scope.Domain.String() + "/" + entity, ID: new("1"), Properties: []byte(record)},
		forRecord)
}

func rightOn(rights []wire.Right, scope policy.Scope) (found wire.Right) {
	// A domain is listed before its entities.
	for _, right := range rights {
		if strings.EqualFold(right.Domain, scope.Domain.String()) &&
			(right.Entity == nil || strings.EqualFold(*right.Entity, scope.Entity.String())) {
			found = right
		}
	}
	return found
}

// heldAlone returns what the scope's review says of a subject that is one principal, and nil for any other.
func (i interview) heldAlone(scope policy.Scope, entity string) *wire.Right {
	if i.subject.ID != "" || len(i.subject.Groups) > 0 {
		return nil
	}
	query := url.Values{"domain": {scope.Domain.String()}, "entity": {entity}}
	for _, holder := range servicetest.Decode[wire.ScopeAccess](i.checker.Get(access + "?" +
		query.Encode()).Want(http.StatusOK)).Items {
		if holder.PrincipalType != "group" && strings.EqualFold(holder.Principal, i.subject.Name+i.subject.APIKey) {
			return &holder.Right
		}
	}
	return &wire.Right{}
}

func (i interview) inAuthZen(resource authzen.Resource, want []string) {
	subject := authzen.Subject{Type: "user", ID: cmp.Or(i.subject.ID, i.subject.Name)}
	subject.Properties.Name, subject.Properties.Groups = i.subject.Name, i.subject.Groups
	if i.subject.APIKey != "" {
		subject = authzen.Subject{Type: "apiKey", ID: i.subject.APIKey}
	}
	request := authzen.Request{Subject: &subject, Resource: &resource}
	var found []string
	for _, action := range ask[authzen.Actions](i.checker, search, request).Results {
		found = append(found, action.Name)
	}
	if !slices.Equal(found, want) {
		i.t.Errorf("%+v on %s: the search gives %v, single checks %v", i.subject, resource.Type, found, want)
	}
	batch, actions := authzen.Batch{Request: request}, policy.AllActions.Names()
	for _, action := range actions {
		batch.Evaluations = append(batch.Evaluations, []byte(`{"action":{"name":"`+action+`"}}`))
	}
	decisions := ask[authzen.Decisions](i.checker, evaluations, batch).Evaluations
	for n, action := range actions {
		request.Action = &authzen.Action{Name: action}
		if one := ask[authzen.Decision](i.checker, evaluation, request); !reflect.DeepEqual(one, decisions[n]) ||
			one.Decision != slices.Contains(want, action) {
			i.t.Errorf("%+v on %s: %+v and %+v for %s; single checks allow %v", i.subject, resource.Type, one,
				decisions[n], action, want)
		}
	}
}
