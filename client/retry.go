package client

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/endpoint"
)

const (
	maxAttempts  = 5
	maxRetryWait = time.Minute
	// maxThrottledTime replaces maxAttempts for a 429, which can last as long as the caller's other large requests.
	maxThrottledTime = 2 * time.Minute
)

// ErrOutcomeUnknown is added to the failure of a change that may have been made despite the error.
var ErrOutcomeUnknown = errors.New("the change may or may not have been made, so it was not sent again: " +
	"look before you repeat it")

// StatusError is an answer other than a success. Where a gateway gave it, Problem has no Code. For a refused change,
// Problem has all its Errors and Warnings, and in Accept the codes that would let it through.
type StatusError struct {
	Problem  wire.Problem
	Response *Response
}

func (r *StatusError) Error() string { return r.Problem.Detail }

// HasCode reports whether err is a refusal for this cause.
func HasCode(err error, code wire.Code) bool {
	refusal, ok := errors.AsType[*StatusError](err)
	return ok && refusal.Problem.Code == code
}

func (c *Client) statusError(response *Response) *StatusError {
	var problem wire.Problem
	if json.Unmarshal(response.Body, &problem) != nil || problem.Code == "" {
		problem = wire.Problem{Title: http.StatusText(response.Status)}
	}
	problem.Status = response.Status
	if problem.Detail == "" {
		problem.Detail = fmt.Sprintf("%s answered %d %s", c.address, response.Status, http.StatusText(response.Status))
	}
	problem.Detail = strings.TrimSuffix(problem.Detail, ".")
	if response.Status < http.StatusBadRequest {
		target, _, _ := strings.Cut(response.Header.Get("Location"), "?")
		problem.Detail += fmt.Sprintf(", a redirect to %.200s. Credentials never follow one: "+
			"give the service's own address", cmp.Or(target, "nowhere"))
	}
	return &StatusError{Problem: problem, Response: response}
}

// ConnectionError is a request that got no whole answer.
type ConnectionError struct {
	// Connected says that the request may have arrived.
	Connected bool
	address   endpoint.Address
	cause     error
}

func (e *ConnectionError) Error() string {
	if e.Connected {
		return fmt.Sprintf("the connection to %s was lost: %v", e.address, e.cause)
	}
	return fmt.Sprintf("cannot reach %s: %v", e.address, e.cause)
}

func (e *ConnectionError) Unwrap() error { return e.cause }

// mayHaveBeenApplied reports whether the service may have done what it was asked to.
func mayHaveBeenApplied(err error) bool {
	if lost, ok := errors.AsType[*ConnectionError](err); ok {
		return lost.Connected
	}
	refusal, ok := errors.AsType[*StatusError](err)
	if !ok {
		return false
	}
	status := refusal.Problem.Status
	return refusal.Problem.Code == wire.CodeOutcomeUnknown ||
		status >= http.StatusInternalServerError && status != http.StatusServiceUnavailable
}

// permanentCodes are the 503s that a short wait does not fix. The service has retried the directory itself.
var permanentCodes = []wire.Code{wire.CodeStoreDamaged, wire.CodeStoreRolledBack, wire.CodeDirectoryUnavailable}

// retryDelay says whether to try again after a failed attempt, and how much later.
func retryDelay(err error, attempt int, elapsed time.Duration) (time.Duration, bool) {
	backOff := time.Second << (attempt - 1)
	if lost, ok := errors.AsType[*ConnectionError](err); ok {
		var timeout interface{ Timeout() bool }
		timedOut := errors.As(err, &timeout) && timeout.Timeout()
		return backOff, lost.Connected && attempt == 1 && !timedOut
	}
	refusal, ok := errors.AsType[*StatusError](err)
	if !ok || slices.Contains(permanentCodes, refusal.Problem.Code) {
		return 0, false
	}
	wait := retryAfter(refusal.Response.Header.Get("Retry-After"), backOff)
	if wait > maxRetryWait {
		return 0, false
	}
	if refusal.Problem.Status == http.StatusTooManyRequests {
		// Each attempt sends the whole body again, so they become less frequent.
		wait = max(wait, time.Duration(attempt-1)*time.Second)
		return wait, elapsed+wait <= maxThrottledTime
	}
	return wait, refusal.Problem.Status == http.StatusServiceUnavailable && attempt < maxAttempts
}

// retryAfter reads a Retry-After header, which has seconds or a date.
func retryAfter(header string, fallback time.Duration) time.Duration {
	if seconds, err := strconv.ParseFloat(header, 64); err == nil && seconds >= 0 {
		return time.Duration(min(seconds, math.MaxInt32) * float64(time.Second))
	}
	if date, err := http.ParseTime(header); err == nil {
		return max(time.Until(date), 0)
	}
	return fallback
}
