package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"

	"github.com/entihub/entihub/client"
)

// tokenSource gives numbered tokens that last an hour, until it is broken.
type tokenSource struct {
	given  int
	broken bool
}

func (s *tokenSource) GetToken(_ context.Context, options policy.TokenRequestOptions) (azcore.AccessToken, error) {
	if s.broken {
		return azcore.AccessToken{}, errors.New("no token")
	}
	s.given++
	return azcore.AccessToken{Token: fmt.Sprint(options.Scopes, s.given), ExpiresOn: time.Now().Add(time.Hour)}, nil
}

func TestAnAzureTokenIsKeptUntilItNearlyEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := &tokenSource{}
		credential := client.Azure(source, "app")
		for _, step := range []struct {
			minutes time.Duration
			broken  bool
			want    string
		}{{0, false, "1"}, {50, false, "1"}, {9, false, "2"}, {59, true, "2"}, {2, true, ""}} {
			time.Sleep(step.minutes * time.Minute)
			source.broken = step.broken
			request := httptest.NewRequest(http.MethodGet, "/", nil)
			err := credential(request)
			if got := strings.TrimPrefix(request.Header.Get("Authorization"), "Bearer [api://app/.default] "); got != step.want || (err != nil) != (got == "") {
				t.Errorf("%+v: got %q, %v", step, got, err)
			}
		}
	})
}
