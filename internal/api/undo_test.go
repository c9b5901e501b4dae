package api_test

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

var salesReader = line("bob@contoso.com", "Sales", "read")

func TestUndoingARenameBringsTheDefinitionBack(t *testing.T) {
	for _, undo := range []string{"/3/revert", "/2/restore", "/2/restore?definitions=true"} {
		t.Run(undo, func(t *testing.T) {
			c := startCompany(t, start(t), salesReader)
			wantCodes(t, planOf(c.admin.Post(changes, renameOrder)).Warnings, wire.WarnOldNameOpen)
			c.want("bob", "read", "Sales/Order", "yes")
			c.admin.Post(revisions+undo, "").Want(http.StatusOK)
			c.Restart()
			c.want("bob", "read", "Sales/Order", "yes Iban")
		})
	}
}

func TestARestoreSetsDefinitionsThatDifferOnlyWhenAsked(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	c.admin.Post(entities, openOrder).Want(http.StatusOK)
	c.admin.Post(entities, strings.Replace(orderDefinition, "Order", "Quote", 1)).Want(http.StatusCreated)
	plan := planOf(c.admin.Post(revisions+"/2/restore", ""))
	if wantCodes(t, plan.Warnings, wire.WarnDefinitionDiffers); len(plan.Warnings) != 2 || plan.Definitions != nil {
		t.Errorf("got %+v", plan)
	}
	c.admin.Post(revisions+"/2/restore?definitions=true", "").Want(http.StatusOK)
	c.want("bob", "read", "Sales/Order", "yes Iban")
	c.want("bob", "read", "Sales/Quote", "yes")
}

func TestAChangeToADefinitionIsListedShownAndRevertible(t *testing.T) {
	for name, change := range map[string]func(servicetest.Client){
		"lifted": func(carol servicetest.Client) {
			carol.Post(entities, openOrder).Want(http.StatusOK,
				`"widens":true`)
		},
		"deleted": func(carol servicetest.Client) {
			carol.Do(http.MethodDelete, entities+"?domain=Sales&entity=Order", "").Want(http.StatusNoContent)
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := startCompany(t, start(t), salesReader, line("carol@contoso.com", "Sales", "admin"))
			carol := c.As("carol")
			change(carol)
			for query, want := range map[string][]uint64{
				"": {3, 2, 1}, "?domain=Sales&entity=Order": {3, 1}, "?entity=*": {2}, "?principalType=user": {2},
			} {
				if got := revisionNumbers(carol.Get(revisions + query)); !slices.Equal(got, want) {
					t.Errorf("%q lists %v", query, got)
				}
			}
			diff := servicetest.Decode[wire.RevisionDiff](carol.Get(revisions + "/3").Want(http.StatusOK))
			if diff.DefinitionsChanged != 1 || len(diff.Definitions) != 1 ||
				!diff.Definitions[0].Before.Columns[1].Restricted {
				t.Errorf("got %+v", diff)
			}
			carol.Get(entities+"?revision=2").Want(http.StatusOK, `"restricted":true`, `"revision":2`)
			carol.Post(revisions+"/3/revert?strict=true", "").Want(http.StatusOK, `"narrows":true`)
			c.want("bob", "read", "Sales/Order", "yes Iban")
			carol.Post(revisions+"/3/revert", "").Want(http.StatusConflict, "the definition of Sales/Order has been")
		})
	}
}

func TestAnUndoWarnsOfFiltersThatNoLongerFit(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	c.admin.Post(entities, strings.Replace(orderDefinition, "Region", "Area", 1)).Want(http.StatusOK)
	c.Import(file(line("bob@contoso.com", "Sales/Order", "read", `rowFilterDsl: "[Area] = 'EU'"`)))
	wantCodes(t, planOf(c.admin.Post(revisions+"/3/revert", "")).Warnings, wire.WarnFilterMismatch)
}

func TestARevisionThatAlsoChangesAnotherDomainsDefinitionIsNotAStewardsToReadOrRevert(t *testing.T) {
	c := startCompany(t, start(t), line("carol@contoso.com", "Finance", "admin"))
	c.admin.Post(changes, `{"message":"Project Falcon",`+renameOrder[1:len(renameOrder)-1]+
		`,"add":[{"users":["bob@contoso.com"],"domains":["Finance"],"entities":[],`+
		`"actions":["read"]}]}`).Want(http.StatusOK)
	carol := c.As("carol")
	for _, path := range []string{revisions, revisions + "/3", entities + "?revision=3",
		yamlPath + "?domain=Finance&revision=3"} {
		if body := carol.Get(path).Want(http.StatusOK).Body; strings.Contains(body, "Falcon") ||
			strings.Contains(body, "Sale") {
			t.Errorf("%s shows %s", path, body)
		}
	}
	carol.Post(revisions+"/3/revert?dryRun=true", "").Want(http.StatusForbidden)
}

func TestAnOldRevisionsExportHasOnlyTheDomainAskedFor(t *testing.T) {
	c := startCompany(t, start(t), salesReader, line("carol@contoso.com", "Finance", "admin"))
	if body := c.As("carol").Get(yamlPath+"?domain=Finance&revision=2").Want(http.StatusOK,
		"carol@").Body; strings.Contains(body, "bob@") {
		t.Errorf("the export has another domain: %s", body)
	}
}

func TestRevertingTakesAdminOnTheWholeDomain(t *testing.T) {
	c := startCompany(t, start(t), line("carol@contoso.com", "Finance", "admin"),
		line("carol@contoso.com", "Sales/Order", "admin"))
	c.admin.Post(permissions, grantRead("bob", "Sales", "Order")).Want(http.StatusCreated)
	c.As("carol").Post(revisions+"/3/revert?dryRun=true", "").Want(http.StatusForbidden)
}

func TestAColumnIsRenamedInBothFilesAsOneRevision(t *testing.T) {
	permissions := file(line("bob@contoso.com", "Sales/Order", "read", `rowFilterDsl: "[Region] = 'EU'"`))
	c := startCompany(t, start(t), strings.TrimPrefix(permissions, "permissions:\n"))
	rename := strings.NewReplacer("Region", "Area").Replace
	const path = yamlPath + "?strict=true&domain=Sales"
	postFiles(c.admin, path, permissions, rename(orderFile)).Want(http.StatusConflict, wire.WarnFilterMismatch)
	postFiles(c.admin, path, rename(permissions), orderFile).Want(http.StatusBadRequest, wire.WarnRefusedFilter)
	postFiles(c.admin, path, rename(permissions), rename(orderFile)).Want(http.StatusOK, `"revision":3`,
		`"kind":"changed"`)
	c.want("bob", "read", "Sales/Order", "yes [Area] = 'EU' Iban")
	c.admin.Post(revisions+"/3/revert?strict=true", "").Want(http.StatusOK)
	c.want("bob", "read", "Sales/Order", "yes [Region] = 'EU' Iban")
}

func TestABadImportOfTwoFilesChangesNothing(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	const boundary, start = "multipart/form-data; boundary=b", "--b\r\nContent-Disposition: form-data; name="
	form := c.admin.With("Content-Type", boundary)
	postFiles(c.admin, yamlPath, "permissions: [{}]", "entities: [{}]").Want(http.StatusBadRequest,
		`"field":"entities"`, "users")
	postFiles(c.admin, yamlPath, file(salesReader), "").Want(http.StatusBadRequest, `"field":"entities"`)
	postFiles(c.admin, yamlPath+"?domain=HR", "permissions: []", orderFile).Want(http.StatusBadRequest,
		"not in the domain HR")
	form.Post(yamlPath, start+"file\r\n\r\nx\r\n--b--").Want(http.StatusBadRequest, "curl -F")
	form.Post(yamlPath, start+"permissions\r\n\r\n"+file(salesReader)+"\r\n--b\r\n").Want(http.StatusBadRequest,
		"incomplete")
	c.admin.Get(entities).Want(http.StatusOK, `"revision":2`)
}

func TestARecoveryFromALostDatabaseNamesTheDefinitionsThatItLoses(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	c.Stop()
	databases, _ := filepath.Glob(filepath.Join(c.DataDir, "*.db"))
	if len(databases) != 1 || os.Remove(databases[0]) != nil {
		t.Fatalf("the database files are %v", databases)
	}
	c.Restart()
	c.admin.Post(yamlPath+"?force=true&dryRun=true", file(salesReader)).Want(http.StatusOK, wire.WarnDefinitionLost,
		"Sales/Order", "restricted: Iban")
	c.admin.Post(yamlPath+"?accept=recovery&strict=true", file(salesReader)).Want(http.StatusBadRequest,
		`"accept":["definition_lost"]`)
	postFiles(c.admin, yamlPath+"?accept=recovery&strict=true", file(salesReader), orderFile).Want(http.StatusOK,
		`"recovery":true`)
	c.Restart()
	c.want("bob", "read", "Sales/Order", "yes Iban")
}

func TestRemovingADefinitionHonoursItsPreconditions(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	const order = entities + "?domain=Sales&entity=Order"
	c.admin.With("If-Match", `"1"`).Do(http.MethodDelete, order, "").Want(http.StatusPreconditionFailed)
	c.admin.Do(http.MethodDelete, order+"&strict=true", "").Want(http.StatusBadRequest, wire.WarnRestrictionLifted)
	c.admin.Do(http.MethodPut, order+"&prune=true&dryRun=true", `{"items":[]}`).Want(http.StatusOK, `"kind":"removed"`,
		`"widening":1`)
	c.admin.With("If-Match", `"2"`).Do(http.MethodDelete, order, "").Want(http.StatusNoContent)
}
