package session

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/entra"
)

func TestAGuestsCookieHoldsBothNamesOrIsFromAnOlderReleaseAndEnds(t *testing.T) {
	m := New(Config{
		BaseURL: "https://localhost", ClientSecret: "s",
		Key: func(context.Context) ([]byte, error) { return make([]byte, keyBytes), nil },
	})
	guest := &entra.Identity{
		ObjectID:  "1",
		Name:      "gil@tailspin.example",
		OtherName: "gil_tailspin.example#EXT#@contoso.com",
		Guest:     true,
	}
	packed, packErr := packIdentity(guest)
	sealer, err := m.sealer(t.Context())
	if err := errors.Join(packErr, err); err != nil {
		t.Fatal(err)
	}
	read := func(purpose string) (*entra.Identity, error) {
		r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
		r.AddCookie(
			&http.Cookie{Name: m.site.partName(0), Value: sealer.seal(purpose, packed, time.Now().Add(time.Hour))},
		)
		return m.Identity(r)
	}
	if got, err := read(purposeSession); err != nil || !reflect.DeepEqual(got, guest) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := read("session/1"); !errors.Is(err, ErrInvalidSession) {
		t.Errorf("an older release's cookie gave %+v, %v", got, err)
	}
}
