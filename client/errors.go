package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// The errors of a Guard, for errors.Is. Any other is a fault of the data service or of its set-up.
var (
	// ErrUnauthenticated says that there is no user, or that their token is not valid.
	ErrUnauthenticated = errors.New("sign in, and send your access token as Authorization: Bearer")
	// ErrDenied says that the user may not. It comes as a *DeniedError.
	ErrDenied = errors.New("you may not do this, or there is no such record")
	// ErrUnavailable says that EntiHub gave no decision in time.
	ErrUnavailable = errors.New("your permissions cannot be checked at the moment: try again")
)

// DeniedError is ErrDenied with its reason. The reason is for your log and is not in the message, since it can tell
// whether a record exists, or whether a guess at a hidden value was right.
type DeniedError struct {
	Reason string
}

func (e *DeniedError) Error() string { return ErrDenied.Error() }

func (e *DeniedError) Unwrap() error { return ErrDenied }

// InputError is a fault in what the user sent: a filter, a sort order or a patch. It is safe to show to them.
type InputError struct {
	Message string
}

func (e *InputError) Error() string { return e.Message }

func inputErrorf(format string, args ...any) error {
	return &InputError{Message: fmt.Sprintf(format, args...)}
}

// userFields are those of a check whose faults the user has caused. A filter that SQL cannot hold is one of dialect.
var userFields = []string{"filter", "sortColumns", "dialect"}

// classify says whose fault a failed check is. The service's 401 or 403 is about the data service, and not its user.
func classify(err error) error {
	refusal, refused := errors.AsType[*StatusError](err)
	_, lost := errors.AsType[*ConnectionError](err)
	if lost || errors.Is(err, context.DeadlineExceeded) ||
		refused && (refusal.Problem.Status >= http.StatusInternalServerError || refusal.Problem.Status == http.StatusTooManyRequests) {
		return fmt.Errorf("%w (%w)", ErrUnavailable, err)
	}
	if !refused {
		return err
	}
	var messages []string
	for _, fault := range refusal.Problem.Errors {
		switch {
		case fault.Field == "subject.token":
			return fmt.Errorf("%w (%s)", ErrUnauthenticated, fault.Message)
		case !slices.Contains(userFields, fault.Field):
		case fault.Column > 0:
			messages = append(messages, fmt.Sprintf("the filter, at character %d: %s", fault.Column, fault.Message))
		default:
			messages = append(messages, fault.Message)
		}
	}
	if messages != nil {
		return &InputError{Message: strings.Join(messages, "; ")}
	}
	return fmt.Errorf("EntiHub refused this service's check: %w", err)
}

// Status returns the HTTP status with which a data service answers an error: 400, 401, 403, 503, or else 500.
func Status(err error) int {
	status, _ := publicForm(err)
	return status
}

func publicForm(err error) (status int, detail string) {
	if input, ok := errors.AsType[*InputError](err); ok {
		return http.StatusBadRequest, input.Message
	}
	switch {
	case errors.Is(err, ErrUnauthenticated):
		return http.StatusUnauthorized, ErrUnauthenticated.Error()
	case errors.Is(err, ErrDenied):
		return http.StatusForbidden, ErrDenied.Error()
	case errors.Is(err, ErrUnavailable):
		return http.StatusServiceUnavailable, ErrUnavailable.Error()
	}
	return http.StatusInternalServerError, "something went wrong in the service"
}

// WriteError answers with the Status of any error, as application/problem+json. The answer holds nothing that the
// user may not know, so log the error too.
func WriteError(w http.ResponseWriter, err error) {
	status, detail := publicForm(err)
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	switch status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	w.WriteHeader(status)
	// A caller that has gone cannot be told.
	_ = json.NewEncoder(w).Encode(struct {
		Title  string `json:"title"`
		Status int    `json:"status"`
		Detail string `json:"detail"`
	}{http.StatusText(status), status, detail})
}
