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
		admin.Post(permissions, `{"principal":"extra@example.com","domain":"Finance","actions":["read"]}`).Want(http.StatusCreated)
		service.NewKey(wire.KeyInput{Name: "etl"})
	}
	admin.Post(revisions+"/5/restore", "").Want(http.StatusOK)
	current := servicetest.Decode[wire.AssignmentList](admin.Get(permissions))

	replayed := map[string]*wire.Assignment{}
	for n := range current.Revision {
		for _, change := range servicetest.Decode[wire.RevisionDiff](admin.Get(fmt.Sprint(revisions, "/", n+1)).Want(http.StatusOK)).Changes {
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
		for _, r := range servicetest.Decode[wire.RevisionList](admin.Get(revisions+query).Want(http.StatusOK, `"total":4`)).Items {
			got = append(got, fmt.Sprintf("%d %s %s %q +%d -%d", r.Revision, r.Kind, r.Actor.Name, r.Message, r.Added, r.Removed))
		}
	}
	wantLines(t, got, `4 restore admin@contoso.com "undo" +0 -1`, `3 key admin@contoso.com "" +0 -0`,
		`2 row carol@contoso.com "new\nhire" +1 -0`, `1 import admin@contoso.com "commit abc" +6 -0`)
	admin.Get(revisions + "/5").Want(http.StatusNotFound)

	service.Stop()
	wantLines(t, auditLines(t, service.Log()), "ImportYaml admin@contoso.com changed 1", "SetPermission carol@contoso.com changed 2",
		"SetPermission carol@contoso.com unchanged 2", "SetPermission alice@contoso.com refused 0", "CreateKey admin@contoso.com changed 3",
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
			lines = append(lines, fmt.Sprint(entry.Operation, " ", entry.Actor.Name, " ", entry.Outcome, " ", entry.Revision))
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
