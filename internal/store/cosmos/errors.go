package cosmos

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/entihub/entihub/internal/azurefault"
)

// explain replaces the client's errors, which run over many lines and quote the response.
func (s *Store) explain(ctx context.Context, err error) error {
	if cause, ok := errors.AsType[azurefault.CauseError](err); ok {
		return cause
	}
	if r := statusOf(err); r.status != 0 {
		return fmt.Errorf("%s (status %d, substatus %d)", s.meaning(r), r.status, r.substatus)
	}
	if ctx.Err() == nil && errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("no answer from Cosmos DB in %v", tryTimeout)
	}
	if cause := azurefault.ConnectionError(ctx, err, "Cosmos DB"); cause != nil {
		return cause
	}
	return errors.New("the connection to Cosmos DB broke before an answer came")
}

func (s *Store) meaning(r errorStatus) string {
	switch r.status {
	case http.StatusUnauthorized:
		if s.config.Key != "" {
			return "the key was refused by Cosmos DB: it is wrong, or the account has keys turned off"
		}
		return "the token was refused by Cosmos DB: the identity may belong to another tenant"
	case http.StatusForbidden:
		if r.substatus/100 == 53 { // 53xx is role-based access control
			return "the role assignment for Cosmos DB is missing or has not spread yet: " +
				"the app's identity needs Cosmos DB Built-in Data Contributor"
		}
		return "access to Cosmos DB is forbidden: check the account's firewall, " +
			"its storage limit and the role assignment"
	case http.StatusNotFound:
		return fmt.Sprintf("the Cosmos DB database %s or its container %s does not exist", s.config.Database,
			s.config.Container)
	case http.StatusBadRequest:
		return "the request was refused by Cosmos DB: the account may no longer have Strong consistency"
	case http.StatusTooManyRequests:
		return "requests to Cosmos DB are being throttled"
	case statusRetryWith:
		return "the write to Cosmos DB kept meeting other writes"
	default:
		return "the Cosmos DB account is unavailable"
	}
}
