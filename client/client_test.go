package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/client/wire"
)

// script answers with its steps in turn, and repeats the last.
type script struct {
	steps  []step
	bodies []string
}

type step struct {
	status     int
	code       wire.Code
	retryAfter string
}

func (s *script) RoundTrip(r *http.Request) (*http.Response, error) {
	body, _ := io.ReadAll(r.Body)
	step := s.steps[min(len(s.bodies), len(s.steps)-1)]
	s.bodies = append(s.bodies, string(body))
	answer := fmt.Sprintf(`{"code":%q,"detail":"the cause"}`, step.code)
	return &http.Response{StatusCode: step.status, Header: http.Header{"Retry-After": {step.retryAfter}}, Body: io.NopCloser(strings.NewReader(answer))}, nil
}

func TestRetries(t *testing.T) {
	ok := step{status: http.StatusOK}
	for name, c := range map[string]struct {
		steps           []step
		sent            int
		waited          time.Duration
		failed, unknown bool
	}{
		"throttled":         {steps: []step{{429, "", "7"}, ok}, sent: 2, waited: 7 * time.Second},
		"busy":              {steps: []step{{503, wire.CodeBusy, "0.5"}, {503, "", ""}, ok}, sent: 3, waited: 2500 * time.Millisecond},
		"until a date":      {steps: []step{{503, "", "Sat, 01 Jan 2000 00:00:09 GMT"}, ok}, sent: 2, waited: 9 * time.Second},
		"never ready":       {steps: []step{{503, wire.CodeStoreUnavailable, ""}}, sent: 5, waited: 15 * time.Second, failed: true},
		"always throttled":  {steps: []step{{429, "", "1"}}, sent: 16, waited: 106 * time.Second, failed: true},
		"told not to wait":  {steps: []step{{429, "", "0"}}, sent: 17, waited: 120 * time.Second, failed: true},
		"back in an age":    {steps: []step{{429, "", "1e30"}, ok}, sent: 1, failed: true},
		"back in an hour":   {steps: []step{{429, "", "3600"}, ok}, sent: 1, failed: true},
		"damaged":           {steps: []step{{503, wire.CodeStoreDamaged, "1"}, ok}, sent: 1, failed: true},
		"refused":           {steps: []step{{403, wire.CodeForbidden, "1"}, ok}, sent: 1, failed: true},
		"rolled back":       {steps: []step{{503, wire.CodeStoreRolledBack, "1"}, ok}, sent: 1, failed: true},
		"outcome unknown":   {steps: []step{{503, wire.CodeOutcomeUnknown, "1"}, ok}, sent: 1, failed: true, unknown: true},
		"gateway timed out": {steps: []step{{504, "", "1"}, ok}, sent: 1, failed: true, unknown: true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				server, start := &script{steps: c.steps}, time.Now()
				service, _ := New("https://hub.example", nil, WithTransport(server))
				_, err := service.Do(t.Context(), Request{Method: http.MethodPost, Path: "/api-keys", Body: []byte("body")})
				if (err != nil) != c.failed || errors.Is(err, ErrOutcomeUnknown) != c.unknown {
					t.Errorf("got the error %v", err)
				}
				if strings.Join(server.bodies, "") != strings.Repeat("body", c.sent) || time.Since(start) != c.waited {
					t.Errorf("sent %q in %v, want %d times in %v", server.bodies, time.Since(start), c.sent, c.waited)
				}
			})
		})
	}
}

func TestARetryEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		service, _ := New("https://hub.example", nil, WithTransport(&script{steps: []step{{429, "", "4"}}}))
		start := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		_, err := service.Me(ctx)
		if !errors.Is(classify(err), ErrUnavailable) || time.Since(start) != 8*time.Second {
			t.Errorf("with a deadline: got %v after %v", err, time.Since(start))
		}
		ctx, cancel = context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		if _, err := service.Me(ctx); !errors.Is(err, context.Canceled) || time.Since(start) != 9*time.Second {
			t.Errorf("when cancelled: got %v after %v", err, time.Since(start))
		}
	})
}

func TestAThrottledImportIsSentWholeAgain(t *testing.T) {
	file := bytes.Repeat([]byte("# a line\n"), 1<<20)
	var throttled atomic.Bool
	service, _, calls := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if !throttled.Swap(true) { // The service refuses before it reads the body.
			w.Header().Set("Retry-After", "0")
			http.Error(w, `{"code":"too_many_requests"}`, http.StatusTooManyRequests)
			return
		}
		if body, _ := io.ReadAll(r.Body); !bytes.Equal(body, file) {
			t.Errorf("got %d of %d bytes", len(body), len(file))
		}
		fmt.Fprint(w, `{"revision":7}`)
	})
	if plan, err := service.Import(t.Context(), file, ImportOptions{}); err != nil || plan.Revision != 7 || calls.Load() != 2 {
		t.Errorf("got revision %d and %v after %d calls", plan.Revision, err, calls.Load())
	}
}

func serve(t *testing.T, handler http.HandlerFunc) (*Client, *httptest.Server, *atomic.Int32) {
	t.Helper()
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		handler(w, r)
	}))
	t.Cleanup(server.Close)
	service, err := New(server.URL, APIKey("key"))
	if err != nil {
		t.Fatal(err)
	}
	return service, server, &calls
}

func TestALostConnectionRepeatsOnlyWhatChangesNothing(t *testing.T) {
	for readOnly, wantCalls := range map[bool]int32{false: 1, true: 2} {
		service, _, calls := serve(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
		_, err := service.Do(t.Context(), Request{Method: http.MethodPost, Path: "/permissions/yaml", ReadOnly: readOnly})
		if err == nil || errors.Is(err, ErrOutcomeUnknown) == readOnly || calls.Load() != wantCalls {
			t.Errorf("read only %v: %d calls, %v", readOnly, calls.Load(), err)
		}
	}
}

func TestAChangeThatNeverLeftHasAKnownOutcome(t *testing.T) {
	service, server, _ := serve(t, nil)
	server.Close()
	_, err := service.Do(t.Context(), Request{Method: http.MethodPost, Path: "/api-keys"})
	if err == nil || errors.Is(err, ErrOutcomeUnknown) || !strings.Contains(err.Error(), "cannot reach") {
		t.Errorf("got %v", err)
	}
}

func TestNoRedirectIsFollowed(t *testing.T) {
	_, elsewhere, callsElsewhere := serve(t, func(http.ResponseWriter, *http.Request) {})
	for _, status := range []int{301, 302, 307, 308} {
		service, _, _ := serve(t, http.RedirectHandler(elsewhere.URL+"/x?secret=1", status).ServeHTTP)
		_, err := service.Do(t.Context(), Request{Method: http.MethodGet, Path: "/me"})
		if err == nil || !strings.Contains(err.Error(), "redirect to "+elsewhere.URL+"/x.") || callsElsewhere.Load() != 0 {
			t.Errorf("%d: %v, with %d calls elsewhere", status, err, callsElsewhere.Load())
		}
	}
}

func TestAPageIsNoAnswer(t *testing.T) {
	service, _, _ := serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") })
	if _, err := Call[wire.Me](t.Context(), service, Request{Method: http.MethodGet, Path: "/me"}); err == nil || !strings.Contains(err.Error(), "check the address") {
		t.Errorf("got %v", err)
	}
}
