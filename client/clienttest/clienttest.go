// Package clienttest runs the real EntiHub inside a test, so that you can test your data service against your own
// permissions. It needs nothing but loopback and a temporary folder.
package clienttest

import (
	"testing"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// Service is a running EntiHub. It stops when its test ends.
type Service struct {
	// URL and Key, a checker key, are the settings of the data service under test. Client is made from them.
	URL, Key string
	Client   *client.Client
	// Admin is signed in as a global administrator, to change the permissions in mid-test.
	Admin *client.Client

	t       testing.TB
	service *servicetest.Service
}

// Start starts a service with the assignments of a permissions file.
func Start(t testing.TB, permissionsYAML string) *Service {
	t.Helper()
	service := servicetest.Start(t,
		servicetest.Setting{Name: "ENTIHUB_SUBJECT_AUDIENCES", Value: devissuer.DataServiceID})
	key := service.NewKey(wire.KeyInput{Name: "data-service", Checker: true}).Secret
	connect := func(credential client.Credential) *client.Client {
		connected, err := client.New(service.URL, credential)
		if err != nil {
			t.Fatal(err)
		}
		return connected
	}
	s := &Service{
		URL: service.URL, Key: key, Client: connect(client.APIKey(key)),
		Admin: connect(client.Token(service.Token("admin"))),
		t:     t, service: service,
	}
	s.Import(permissionsYAML)
	return s
}

// Import replaces all assignments with those of a permissions file.
func (s *Service) Import(permissionsYAML string) {
	s.t.Helper()
	if _, err := s.Admin.Import(s.t.Context(), []byte(permissionsYAML), client.ImportOptions{}); err != nil {
		s.t.Fatalf("the permissions were refused: %v", err)
	}
}

// Token returns the access token that a user, named as in alice@example.com, would send to the data service. They are
// in exactly the groups with these object ids.
func (s *Service) Token(user string, groups ...string) string {
	s.t.Helper()
	account := devissuer.UserNamed(user)
	account.Groups, account.Roles = groups, nil
	token, err := s.service.Issuer.Token(account, devissuer.Audience(devissuer.DataServiceID))
	if err != nil {
		s.t.Fatal(err)
	}
	return token
}

// ObjectID returns the object id in a user's tokens, which is what @user.id stands for.
func ObjectID(user string) string { return devissuer.UserNamed(user).ObjectID }

// Stop stops the service early, to test what happens without it.
func (s *Service) Stop() { s.service.Stop() }

// Define stores the entity definitions of a file, as "entihub entities import" takes it.
func (s *Service) Define(entitiesYAML string) {
	s.t.Helper()
	definitions, _, err := policyfile.ParseDefinitions([]byte(entitiesYAML))
	if err == nil {
		_, err = s.Admin.Define(s.t.Context(), policyfile.DescribeDefinitions(definitions...), client.DefineOptions{})
	}
	if err != nil {
		s.t.Fatalf("the definitions were refused: %v", err)
	}
}
