package cosmos

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/data/azcosmos"
)

func passes() (azcosmos.ItemResponse, error) { return azcosmos.ItemResponse{}, nil }

func throttledForASecond() (azcosmos.ItemResponse, error) {
	return azcosmos.ItemResponse{}, &azcore.ResponseError{RawResponse: &http.Response{
		StatusCode: http.StatusTooManyRequests, Header: http.Header{"X-Ms-Retry-After-Ms": {"1000"}},
		Request: &http.Request{},
	}}
}

func TestBulkWritesKeepToTheirRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p pacer
		var calls sync.WaitGroup
		started := time.Now()
		// Each costs about 470 request units, so all take about ten seconds' worth.
		for range 43 {
			calls.Go(func() { _, _ = p.send(t.Context(), 64<<10, passes) })
		}
		calls.Wait()
		if took := time.Since(started); took < 9*time.Second || took > 11*time.Second {
			t.Errorf("the writes took %s", took)
		}
	})
}

func TestAThrottledBulkCallHoldsBackTheOthersAndOutlastsManyRefusals(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p pacer
		started, tries, done := time.Now(), 0, make(chan error)
		go func() {
			_, err := p.send(t.Context(), 0, func() (azcosmos.ItemResponse, error) {
				if tries++; tries <= 15 {
					return throttledForASecond()
				}
				return passes()
			})
			done <- err
		}()
		synctest.Wait()
		if _, err := p.send(t.Context(), 0, passes); err != nil || time.Since(started) < time.Second {
			t.Errorf("another call went after %s: %v", time.Since(started), err)
		}
		if err := <-done; err != nil {
			t.Error(err)
		}

		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if _, err := p.send(ctx, 0, throttledForASecond); statusOf(err).status != http.StatusTooManyRequests {
			t.Errorf("a call that ran out of time does not name the throttling: %v", err)
		}
	})
}
