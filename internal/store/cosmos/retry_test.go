package cosmos

import (
	"context"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
)

func TestRetriesAreBounded(t *testing.T) {
	for name, c := range map[string]struct {
		status     int
		retryAfter string
		deadline   time.Duration
		tries      int
	}{
		"throttled":                 {429, "100", time.Minute, 10},
		"meeting other writes":      {449, "", time.Minute, 10},
		"unavailable":               {503, "", time.Minute, 5},
		"a pause past the deadline": {429, "2000", 5 * time.Second, 3},
		"a time-out":                {408, "", time.Minute, 1},
		"an internal error":         {500, "", time.Minute, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), c.deadline)
			defer cancel()
			count := 0
			err := retry(ctx, func() error {
				count++
				return &azcore.ResponseError{RawResponse: &http.Response{
					StatusCode: c.status, Header: http.Header{"X-Ms-Retry-After-Ms": {c.retryAfter}},
					Request: &http.Request{},
				}}
			})
			if status := statusOf(err).status; count != c.tries || status != c.status || ctx.Err() != nil {
				t.Errorf("%s: status %d after %d tries, and the context says %v", name, status, count, ctx.Err())
			}
		})
	}
}
