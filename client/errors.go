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

// The errors of a Guard, for errors.Is. Any other error means that the data service is set up wrongly, or has a bug.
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

// InputError is an error in what the user sent: a filter, a sort order or a patch. It is safe to show to them.
type InputError struct {
	Message string
}

func (e *InputError) Error() string { return e.Message }

func inputErrorf(format string, args ...any) error {
	return &InputError{Message: fmt.Sprintf(format, args...)}
}

// userFields are the fields of a check that come from the user. A filter that cannot be written as SQL is reported
// under dialect.
var userFields = []string{"filter", "sortColumns", "dialect"}

// classify turns a failed check into one of a Guard's errors. A 401 or 403 from EntiHub is about the data service's
// own credentials, so it does not become ErrUnauthenticated or ErrDenied.
func classify(err error) error {
	refusal, refused := errors.AsType[*StatusError](err)
	_, lost := errors.AsType[*ConnectionError](err)
	overloaded := refused && refusal.Problem.Status == http.StatusTooManyRequests
	failed := refused && refusal.Problem.Status >= http.StatusInternalServerError
	if lost || overloaded || failed || errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%w (%w)", ErrUnavailable, err)
	}
	if !refused {
		return err
	}
	var messages []string
	for _, fieldError := range refusal.Problem.Errors {
		switch {
		case fieldError.Field == "subject.token":
			return fmt.Errorf("%w (%s)", ErrUnauthenticated, fieldError.Message)
		case !slices.Contains(userFields, fieldError.Field):
		case fieldError.Column > 0:
			messages = append(messages,
				fmt.Sprintf("the filter, at character %d: %s", fieldError.Column, fieldError.Message))
		default:
			messages = append(messages, fieldError.Message)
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

// WriteError answers with the Status of any error, as application/problem+json. The answer contains nothing that the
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
	// Writing fails only if the caller has disconnected.
	_ = json.NewEncoder(w).Encode(struct {
		Title  string `json:"title"`
		Status int    `json:"status"`
		Detail string `json:"detail"`
	}{http.StatusText(status), status, detail})
}
