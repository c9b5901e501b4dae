package cosmos

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
)

const (
	callTimeout = 30 * time.Second // for a call with all its tries
	tryTimeout  = 10 * time.Second

	firstPause = 25 * time.Millisecond
	maxPause   = time.Second

	// statusRetryWith is Cosmos DB's own status for a write that conflicted with another and did nothing.
	statusRetryWith = 449
)

// tries says how often a request is sent while it gets each status. An outage is reported soon; a busy account is
// waited for.
var tries = map[int]int{http.StatusTooManyRequests: 10, statusRetryWith: 10, http.StatusServiceUnavailable: 5}

// errorStatus describes a response with an error status. It is zero for any other outcome.
type errorStatus struct {
	status, substatus int
	retryAfter        time.Duration
	createOrReplace   bool
}

func statusOf(err error) errorStatus {
	failure, ok := errors.AsType[*azcore.ResponseError](err)
	if !ok || failure.RawResponse == nil {
		return errorStatus{}
	}
	response := failure.RawResponse
	number := func(header string) int {
		n, _ := strconv.Atoi(response.Header.Get(header)) // absent means 0
		return n
	}
	return errorStatus{
		status:          response.StatusCode,
		substatus:       number("x-ms-substatus"),
		retryAfter:      time.Duration(number("x-ms-retry-after-ms")) * time.Millisecond,
		createOrReplace: response.Request.Method == http.MethodPost || response.Request.Method == http.MethodPut,
	}
}

// retry returns the last try's error, and does not begin a pause that would outlast the context.
func retry(ctx context.Context, try func() error) error {
	backoff := firstPause
	for count := 1; ; count++ {
		err := try()
		r := statusOf(err)
		if count >= tries[r.status] {
			return err
		}
		pause := max(r.retryAfter, backoff/2) + rand.N(backoff/2)
		if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < pause {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return err
		}
		backoff = min(2*backoff, maxPause)
	}
}
