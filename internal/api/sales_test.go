package api_test

import (
	"bytes"
	"fmt"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// The tests of plans and undo share one small company, in which Sales/Order has the restricted column Iban.
const (
	orderDefinition = `{"domain":"Sales","entity":"Order","columns":[{"name":"Region","type":"text"},{"name":"Iban",` +
		`"type":"text","restricted":true}]}`
	openOrder = `{"domain":"Sales","entity":"Order","columns":[{"name":"Region","type":"text"},{"name":"Iban",` +
		`"type":"text"}]}`
	orderFile = "entities:\n- {domain: Sales, entity: Order, columns: [{name: Region, type: text}, {name: " +
		"Iban, type: text, restricted: true}]}\n"
	renameOrder = `{"rename":[{"from":{"domain":"Sales","entity":"Order"},"to":{"domain":"Sales","entity":"Sale"}}]}`
	friday      = "2999-01-04"
)

type company struct {
	*servicetest.Service
	t     *testing.T
	admin servicetest.Client
}

// line is an entry of a permissions file. scope is a domain, or Domain/Entity.
func line(user, scope, actions string, more ...string) string {
	domain, entity, _ := strings.Cut(scope, "/")
	fields := append([]string{fmt.Sprintf("users: %q, domains: %s, entities: [%s], actions: [%s]", user, domain, entity,
		actions)}, more...)
	return "- {" + strings.Join(fields, ", ") + "}\n"
}

func file(lines ...string) string { return "permissions:\n" + strings.Join(lines, "") }

// startCompany defines Sales/Order in revision 1, and imports the lines in revision 2.
func startCompany(t *testing.T, service *servicetest.Service, lines ...string) company {
	t.Helper()
	c := company{service, t, service.As("admin")}
	c.admin.Post(entities, orderDefinition).Want(http.StatusCreated)
	c.Import(file(lines...))
	return c
}

// want checks a user's answer: "no", or "yes" followed by the filter and the hidden columns, if there are any.
func (c company) want(user, action, scope, answer string) {
	c.t.Helper()
	domain, entity, _ := strings.Cut(scope, "/")
	d := ask[wire.Decision](c.As(user), authorize, wire.Check{Domain: domain, Entity: &entity, Action: action})
	got := "no"
	if d.Allowed {
		got = strings.Join(strings.Fields("yes "+d.RowFilterDsl+" "+strings.Join(d.HiddenColumns, " ")), " ")
	}
	if got != answer {
		c.t.Errorf("may %s %s %s: %q, want %q", user, action, scope, got, answer)
	}
}

func planOf(answer servicetest.Response) wire.Plan {
	return servicetest.Decode[wire.Plan](answer.Want(http.StatusOK))
}

func wantCodes(t *testing.T, warnings []wire.Fault, want ...string) {
	t.Helper()
	if got := messages.Codes(warnings); !slices.Equal(got, want) {
		t.Errorf("the codes are %v, want %v: %+v", got, want, warnings)
	}
}

// postFiles imports permissions and definitions together.
func postFiles(client servicetest.Client, path, permissions, definitions string) servicetest.Response {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	_ = form.WriteField(wire.PartPermissions, permissions)
	_ = form.WriteField(wire.PartEntities, definitions)
	_ = form.Close()
	return client.With("Content-Type", form.FormDataContentType()).Post(path, body.String())
}
