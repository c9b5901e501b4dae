package api_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestGrantNarrowRestart(t *testing.T) {
	service := start(t)
	admin, alice := service.As("admin"), service.As("alice")
	const write = `{"Domain":"finance","ENTITY":"customer","action":"update"}`
	alice.Post(authorize, write).Want(http.StatusOK, `"allowed":false`, "no assignment for the entity or its domain")
	admin.Post(permissions, `{"principal":"Alice@contoso.com","domain":"Finance",`+
		`"actions":["Write"]}`).Want(http.StatusCreated, `"entity":null`, `"impliedActions":["read"]`)
	alice.Post(authorize, write).Want(http.StatusOK, `"allowed":true`)

	created := admin.Post(permissions,
		`{"principal":"alice@contoso.com","domain":"Finance","entity":"Customer",`+
			`"actions":["read"]}`).Want(http.StatusCreated, `"overridesDomain":true`)
	service.Restart()
	alice.Post(authorize, write).Want(http.StatusOK, `"allowed":false`, "in place of its assignment for the domain",
		servicetest.Decode[wire.Assignment](created).ID, `"revision":2`)
	admin.Do(http.MethodDelete, created.Header.Get("Location"), "").Want(http.StatusNoContent)
	admin.Get(created.Header.Get("Location")).Want(http.StatusNotFound)
	alice.Post(authorize, write).Want(http.StatusOK, `"allowed":true`)
}

func TestARowIsChangedOnlyAsItWasRead(t *testing.T) {
	admin := start(t).As("admin")
	const row = `{"principal":"a@b","domain":"D","entity":"E","actions":["read"]}`
	first := admin.With("If-None-Match", "*").Post(permissions, row).Want(http.StatusCreated)
	location, asRead := first.Header.Get("Location"), admin.With("If-Match", first.Header.Get("ETag"))
	admin.With("If-None-Match", "*").Post(permissions, row).Want(http.StatusPreconditionFailed)
	admin.Post(permissions, `{"principal":"other@b","domain":"D","actions":[]}`).Want(http.StatusCreated)

	asRead.Do(http.MethodPut, location, admin.Get(location).Want(http.StatusOK).Body).Want(http.StatusOK)
	asRead.Do(http.MethodPut, location, `{"actions":["write"]}`).Want(http.StatusOK, `"entity":"E"`,
		`"actions":["write"]`)
	for _, stale := range []servicetest.Client{asRead, admin.With("If-Match", "")} {
		stale.Do(http.MethodPut, location, row).Want(http.StatusPreconditionFailed)
		stale.Do(http.MethodDelete, location, "").Want(http.StatusPreconditionFailed)
		stale.Post(permissions, row).Want(http.StatusPreconditionFailed)
	}
	admin.Do(http.MethodPut, location, `{"domain":"D","actions":["admin"]}`).Want(http.StatusBadRequest,
		"cannot be changed")
	admin.Get(permissions).Want(http.StatusOK, `"revision":3`)
}

func TestAFilterIsDroppedOnlyOnPurposeAndKeptUnderALowerTier(t *testing.T) {
	service := start(t)
	admin := service.As("admin")
	row := func(actions, filter string) string {
		return `{"principal":"alice@contoso.com","domain":"Finance","entity":"Customer","actions":["` + actions + `"]` +
			filter + `}`
	}
	location := admin.Post(permissions,
		row("read", `,"rowFilterDsl":"[A] = 1"`)).Want(http.StatusCreated).Header.Get("Location")
	admin.Post(permissions, row("write", "")).Want(http.StatusConflict, "filter_dropped")
	admin.Do(http.MethodPut, location, row("write", "")).Want(http.StatusConflict, "filter_dropped")

	service.Restart(servicetest.Setting{Name: "ENTIHUB_TIER", Value: "community"})
	service.As("alice").Post(authorize, readCustomer).Want(http.StatusOK, `"rowFilterDsl":"[A] = 1"`)
	admin.Post(permissions, row("write", `,"rowFilterDsl":"[A]=1"`)).Want(http.StatusOK)
	admin.Post(permissions, row("write", `,"rowFilterDsl":"[A] = 2"`)).Want(http.StatusForbidden, "tier_required")
	exported := admin.Get(yamlPath).Body
	admin.Post(yamlPath, exported).Want(http.StatusOK, `"unchanged":1`)
	admin.Post(yamlPath, strings.Replace(exported, "alice", "bob", 1)).Want(http.StatusForbidden, "tier_required")
	admin.Post(permissions, row("write", `,"rowFilterDsl":null`)).Want(http.StatusOK, `"rowFilterDsl":null`)
	admin.Post(revisions+"/1/restore", "").Want(http.StatusForbidden, "tier_required")
}

func TestBadRowsNameEveryCauseAndChangeNothing(t *testing.T) {
	admin := start(t).As("admin")
	const who = `{"principal":"a@b","domain":"D",`
	for body, causes := range map[string][]string{
		who + `"entty":"E","actions":["read"]}`:                             {"entty", "entity", `"line":1`},
		who + `"entity":"E","entity":null,"actions":["read"]}`:              {"twice"},
		who + `"entity":" ","actions":["read"]}`:                            {"entity is empty"},
		who + `"actions":["read"],"rowFilterDsl":"1=1"}`:                    {"needs a named entity"},
		who + `"entity":"E","actions":["read"],"rowFilterDsl":" "}`:         {`"field":"rowFilterDsl"`},
		who + `"entity":"E","actions":["read"],"rowFilterDsl":7}`:           {"rowFilterDsl"},
		who + `"entity":"E","actions":[],"rowFilterDsl":"[A] = "}`:          {`"column":7`},
		who + `"actions":null}`:                                             {"actions are required"},
		who + `"actions":[],"message":"` + strings.Repeat("x", 1001) + `"}`: {"1000 characters"},
		`{"principalType":"robot","principal":"","domain":"a/b","actions":["wrte","delete"]}`: {
			"robot", "name is empty", "* or /", "did you mean", "checked but not granted",
		},
	} {
		admin.Post(permissions, body).Want(http.StatusBadRequest, causes...)
	}
	admin.Post(permissions, strings.Repeat(" ", 1<<20+1)).Want(http.StatusRequestEntityTooLarge, "1 MiB")
	admin.Get(permissions).Want(http.StatusOK, `"revision":0`)
	admin.Post(wire.Prefix+"/filters/validate", `{"rowFilterDsl":"[A] = 1"}`).Want(http.StatusOK,
		`{"valid":true,"warnings":[]}`)
	admin.Post(wire.Prefix+"/filters/validate", `{"rowFilterDsl":"[A] = "}`).Want(http.StatusOK, `"valid":false`,
		`"column":7`)
}

func TestListing(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: [b@x, A@x], domains: Sales, entities: [], actions: write}
- {groups: Žaby, domains: HR, entities: [Pay, Leave], actions: approve, rowFilterDsl: "[Town] = 'Nitra'"}`)
	admin := service.As("admin")
	for query, want := range map[string]string{
		"":                          "Žaby Žaby A@x b@x",
		"skip=1&take=2":             "Žaby A@x",
		"skip=9":                    "",
		"sort=-principal&take=3":    "Žaby Žaby b@x",
		"sort=actions&domain=&q=":   "A@x b@x Žaby Žaby",
		"principal=a@X":             "A@x",
		"Domain=hr&entity=PAY":      "Žaby",
		"entity=*":                  "A@x b@x",
		"action=read":               "A@x b@x",
		"principalType=group&q=NIT": "Žaby Žaby",
		"q=%C5%BEab":                "Žaby Žaby",
	} {
		var got []string
		for _, row := range servicetest.Decode[wire.AssignmentList](admin.Get(permissions + "?" +
			query).Want(http.StatusOK)).Items {
			got = append(got, row.Principal)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", query, got, want)
		}
	}
	admin.Get(permissions+"?take=1").Want(http.StatusOK, `"total":4`)
	admin.Get(permissions+"?take=1001&skip=-1&sort=size").Want(http.StatusBadRequest, "limit is 1000", "0 or more",
		"expected principal")
	admin.Get(wire.Prefix+"/suggestions?field=entity&domain=HR&q=a").Want(http.StatusOK, `["Leave","Pay"]`)
	admin.Get(wire.Prefix+"/suggestions?field=domain").Want(http.StatusOK, `["HR","Sales"]`)
	service.As("alice").Get(wire.Prefix+"/suggestions?field=domain").Want(http.StatusOK, `[]`)
}
