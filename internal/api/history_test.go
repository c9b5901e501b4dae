package api_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestReplayingAllDiffsGivesTheCurrentSet(t *testing.T) {
	service := start(t)
	admin, exports := service.As("admin"), map[uint64]string{}
	for seed := range generatedSets {
		exports[service.Import(generatedYAML(t, seed)).Revision] = generatedYAML(t, seed)
		admin.Post(permissions, `{"principal":"extra@example.com","domain":"Finance",`+
			`"actions":["read"]}`).Want(http.StatusCreated)
		service.NewKey(wire.KeyInput{Name: "etl"})
	}
	admin.Post(revisions+"/5/restore", "").Want(http.StatusOK)
	current := servicetest.Decode[wire.AssignmentList](admin.Get(permissions))

	replayed := map[string]*wire.Assignment{}
	for n := range current.Revision {
		for _, change := range servicetest.Decode[wire.RevisionDiff](admin.Get(fmt.Sprint(revisions, "/",
			n+1)).Want(http.StatusOK)).Changes {
			if change.Before != nil {
				if !reflect.DeepEqual(replayed[change.Before.ID], change.Before) {
					t.Fatalf("revision %d changes %+v, which was not there", n+1, change.Before)
				}
				delete(replayed, change.Before.ID)
			}
			if change.After != nil {
				replayed[change.After.ID] = change.After
			}
		}
	}
	differs := func(row wire.Assignment) bool {
		row.ImpliedActions, row.OverridesDomain, row.ETag = nil, false, ""
		return !reflect.DeepEqual(replayed[row.ID], &row)
	}
	if len(replayed) != current.Total || current.Total == 0 || slices.ContainsFunc(current.Items, differs) {
		t.Errorf("the replay gives %d rows, and the set has %d", len(replayed), current.Total)
	}
	for revision, want := range exports {
		if got := admin.Get(fmt.Sprint(yamlPath, "?revision=", revision)).Body; got != want {
			t.Errorf("revision %d exports\n%s\nwant\n%s", revision, got, want)
		}
	}
}

func TestTheHistoryAndTheAuditLogSayWhoDidWhatAndWhy(t *testing.T) {
	service := start(t)
	admin := service.As("admin")
	const row = `{"principal":"bob@contoso.com","domain":"HR","actions":["read"],"message":"new\nhire"}`
	admin.Post(yamlPath+"?message=commit+abc", hrAdmins).Want(http.StatusOK)
	admin.Post(yamlPath+"?dryRun=true", twoDomains).Want(http.StatusOK)
	service.As("carol").Post(permissions, row).Want(http.StatusCreated)
	service.As("carol").Post(permissions, row).Want(http.StatusOK)
	service.As("alice").With("traceparent", "00-0123456789abcdef0123456789abcdef-0123456789abcdef-01").
		Post(permissions, row).Want(http.StatusForbidden, `"traceId":"0123456789abcdef0123456789abcdef"`)
	service.NewKey(wire.KeyInput{Name: "hr"})
	admin.Post(revisions+"/1/restore?dryRun=true", "").Want(http.StatusOK, `"revision":3`, `"removed":1`)
	admin.With("If-Match", "3").Post(revisions+"/1/restore", `{"message":"undo"}`).Want(http.StatusOK, `"revision":4`)

	var got []string
	for _, query := range []string{"?take=3", "?skip=3&verify=true", "?skip=9"} {
		for _, r := range servicetest.Decode[wire.RevisionList](admin.Get(revisions+query).Want(http.StatusOK,
			`"total":4`)).Items {
			got = append(got, fmt.Sprintf("%d %s %s %q +%d -%d", r.Revision, r.Kind, r.Actor.Name, r.Message, r.Added,
				r.Removed))
		}
	}
	wantLines(t, got, `4 restore admin@contoso.com "undo" +0 -1`, `3 key admin@contoso.com "" +0 -0`,
		`2 row carol@contoso.com "new\nhire" +1 -0`, `1 import admin@contoso.com "commit abc" +6 -0`)
	admin.Get(revisions + "/5").Want(http.StatusNotFound)

	service.Stop()
	wantLines(t, auditLines(t, service.Log()), "ImportYaml admin@contoso.com changed 1",
		"SetPermission carol@contoso.com changed 2",
		"SetPermission carol@contoso.com unchanged 2", "SetPermission alice@contoso.com refused 0",
		"CreateKey admin@contoso.com changed 3",
		"RestoreRevision admin@contoso.com changed 4")
}

func auditLines(t *testing.T, log string) (lines []string) {
	for line := range strings.Lines(log) {
		var entry struct {
			Msg, TraceID, Operation, Outcome string
			Actor                            wire.Actor
			Revision                         int
		}
		if err := json.Unmarshal([]byte(line), &entry); err != nil {
			t.Fatal(err)
		}
		if entry.Msg == "audit" && entry.TraceID != "" {
			lines = append(lines, fmt.Sprint(entry.Operation, " ", entry.Actor.Name, " ", entry.Outcome, " ",
				entry.Revision))
		}
	}
	return lines
}

func wantLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func grantRead(user, domain, entity string) string {
	return fmt.Sprintf(`{"principal":"%s@contoso.com","domain":%q,"entity":%q,"actions":["read"],`+
		`"message":"for %[1]s"}`, user, domain, entity)
}

func revisionNumbers(response servicetest.Response) (numbers []uint64) {
	for _, revision := range servicetest.Decode[wire.RevisionList](response.Want(http.StatusOK)).Items {
		numbers = append(numbers, revision.Revision)
	}
	return numbers
}

func TestTheHistoryIsSearchedWithinWhatTheCallerMaySee(t *testing.T) {
	service := start(t)
	admin, carol := service.As("admin"), service.As("carol")
	admin.Post(yamlPath+"?message=the+Finance+reshuffle", twoDomains).Want(http.StatusOK)
	admin.Post(permissions, grantRead("bob", "HR", "Pay")).Want(http.StatusCreated)
	admin.Post(permissions, grantRead("bob", "Finance", "Pay")).Want(http.StatusCreated)
	service.NewKey(wire.KeyInput{Name: "etl"})
	admin.Post(permissions, grantRead("dana", "HR", "*")).Want(http.StatusCreated)

	for query, want := range map[string]struct{ all, inHR []uint64 }{
		"":                                      {[]uint64{5, 4, 3, 2, 1}, []uint64{5, 2, 1}},
		"?skip=1&take=1":                        {[]uint64{4}, []uint64{2}},
		"?before=3":                             {[]uint64{2, 1}, []uint64{2, 1}},
		"?principal=BOB@contoso.com":            {[]uint64{3, 2}, []uint64{2}},
		"?principal=alice@contoso.com":          {[]uint64{1}, nil},
		"?principal=bob@contoso.com&domain=hr":  {[]uint64{2}, []uint64{2}},
		"?principal=clerk@contoso.com&entity=*": {nil, nil},
		"?domain=HR&entity=*":                   {[]uint64{5, 1}, []uint64{5, 1}},
		"?entity=Pay":                           {[]uint64{3, 2, 1}, []uint64{2, 1}},
	} {
		all, inHR := revisionNumbers(service.As("checker").Get(revisions+query)),
			revisionNumbers(carol.Get(revisions+query))
		if !slices.Equal(all, want.all) || !slices.Equal(inHR, want.inHR) {
			t.Errorf("%s gives a checker %v and the admin of HR %v", query, all, inHR)
		}
	}
	for _, path := range []string{revisions, revisions + "/1"} {
		if body := carol.Get(path).Want(http.StatusOK, `"added":6,`).Body; strings.Contains(body, "Finance") ||
			strings.Contains(body, "alice") {
			t.Errorf("the admin of HR is shown another domain: %s", body)
		}
	}
	carol.Get(revisions+"?take=1").Want(http.StatusOK, `"total":3`, `"message":"for dana"`)
	carol.Get(revisions + "/3").Want(http.StatusForbidden)
	admin.Get(revisions+"?verify=true&domain=HR").Want(http.StatusBadRequest, "Leave out")
}

func TestASearchOfALongHistorySaysWhereItStopped(t *testing.T) {
	service := start(t)
	admin := service.As("admin")
	for n := range 260 {
		admin.Post(permissions, grantRead(fmt.Sprint("user", n), "HR", "*")).Want(http.StatusCreated)
	}
	admin.Get(revisions+"?domain=HR&take=5").Want(http.StatusOK, `"total":251`, `"searchedTo":10`)
	if rest := admin.Get(revisions+"?domain=HR&before=10").Want(http.StatusOK, `"total":9`).Body; strings.Contains(rest,
		"searchedTo") {
		t.Errorf("the search did not reach the end: %s", rest)
	}
	admin.Get(revisions+"?principal=user0@contoso.com").Want(http.StatusOK, `"total":1`, `"revision":1,`)
}

func TestARevertUndoesOneRevisionUnlessItsAssignmentsHaveChangedSince(t *testing.T) {
	service := start(t)
	admin, carol := service.As("admin"), service.As("carol")
	service.Import(twoDomains)
	admin.Post(revisions+"/1/revert", "").Want(http.StatusConflict, "force=true")
	before := admin.Get(yamlPath + "?domain=HR").Body
	altered := strings.NewReplacer("entities: Leave", "entities: Travel", "actions: read}",
		"actions: write, expiresAt: 2999-01-01}").Replace(twoDomains)
	service.Import(altered)
	admin.Post(permissions, grantRead("bob", "Finance", "*")).Want(http.StatusCreated)

	carol.Post(revisions+"/2/revert?dryRun=true", "").Want(http.StatusOK, `"revision":3`,
		`"added":1,"changed":1,"removed":1`)
	carol.With("If-Match", "2").Post(revisions+"/2/revert", "").Want(http.StatusPreconditionFailed)
	service.As("checker").Post(revisions+"/2/revert", "").Want(http.StatusForbidden)
	carol.Post(revisions+"/2/revert", `{"message":"too soon"}`).Want(http.StatusOK, `"revision":4`)
	if after := admin.Get(yamlPath + "?domain=HR").Body; after != before {
		t.Errorf("HR is now\n%s", after)
	}
	admin.Get(permissions+"?principal=bob@contoso.com").Want(http.StatusOK, `"total":1`)
	admin.Get(revisions+"/4").Want(http.StatusOK, `"kind":"revert"`, "Reverted revision 2", "too soon")

	carol.Post(revisions+"/2/revert", "").Want(http.StatusConflict, "HR/Leave has been added again",
		"HR/Pay has been changed", "HR/Travel has been removed")
	// The conflicts of another domain are not hers to see.
	admin.Post(revisions+"/3/revert", "").Want(http.StatusOK, `"revision":5`)
	if body := carol.Post(revisions+"/3/revert", "").Want(http.StatusForbidden).Body; strings.Contains(body, "bob") {
		t.Errorf("the refusal names an assignment: %s", body)
	}
	service.NewKey(wire.KeyInput{Name: "etl"})
	admin.Post(revisions+"/6/revert", "").Want(http.StatusBadRequest, "changed no assignments")
	admin.Post(revisions+"/7/revert", "").Want(http.StatusNotFound)
}
