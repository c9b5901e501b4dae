package api

import (
	"context"
	"errors"
	"net/http"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/quota"
	"github.com/entihub/entihub/internal/session"
	"github.com/entihub/entihub/internal/strictjson"
)

// statuses maps errors to answers. The first match applies.
var statuses = []struct {
	matches func(error) bool
	status  int
	code    wire.Code
}{
	{as[*fields.Error], http.StatusBadRequest, wire.CodeInvalidRequest},
	{as[*strictjson.Error], http.StatusBadRequest, wire.CodeInvalidRequest},
	{as[*quota.ReadError], http.StatusBadRequest, wire.CodeInvalidRequest},
	{is(admin.ErrInvalid, auth.ErrTwoCredentials), http.StatusBadRequest, wire.CodeInvalidRequest},
	{is(admin.ErrStrict), http.StatusBadRequest, wire.CodeHasWarnings},
	{isOversizedFile, http.StatusRequestEntityTooLarge, wire.CodeTooLarge},
	{as[*policyfile.Error], http.StatusBadRequest, wire.CodeInvalidYAML},
	{is(auth.ErrNoCredentials, entra.ErrInvalidToken, apikey.ErrWrongKey, session.ErrInvalidSession),
		http.StatusUnauthorized, wire.CodeUnauthenticated},
	{is(auth.ErrNoRole), http.StatusForbidden, wire.CodeRoleRequired},
	{is(auth.ErrForbidden), http.StatusForbidden, wire.CodeForbidden},
	{is(session.ErrCrossSite), http.StatusForbidden, wire.CodeCrossSite},
	{is(admin.ErrTier), http.StatusForbidden, wire.CodeTierRequired},
	{is(admin.ErrNotFound, ledger.ErrNoRevision, errNoRoute), http.StatusNotFound, wire.CodeNotFound},
	{is(errWrongMethod), http.StatusMethodNotAllowed, wire.CodeMethodNotAllowed},
	{is(admin.ErrLockOut), http.StatusConflict, wire.CodeLockOut},
	{is(admin.ErrEmptied), http.StatusConflict, wire.CodeEmptyImport},
	{is(admin.ErrFilterDropped), http.StatusConflict, wire.CodeFilterDropped},
	{is(admin.ErrGrantDropped), http.StatusConflict, wire.CodeGrantDropped},
	{is(admin.ErrConflict), http.StatusConflict, wire.CodeConflict},
	{is(admin.ErrStale), http.StatusPreconditionFailed, wire.CodePreconditionFailed},
	{is(admin.ErrTooLarge, directory.ErrTooMany), http.StatusRequestEntityTooLarge, wire.CodeTooLarge},
	{is(quota.ErrOverShare), http.StatusTooManyRequests, wire.CodeTooManyRequests},
	{is(ledger.ErrOutcomeUnknown), http.StatusServiceUnavailable, wire.CodeOutcomeUnknown},
	{is(ledger.ErrRolledBack), http.StatusServiceUnavailable, wire.CodeStoreRolledBack},
	{as[*ledger.DamageError], http.StatusServiceUnavailable, wire.CodeStoreDamaged},
	{is(ledger.ErrUnavailable), http.StatusServiceUnavailable, wire.CodeStoreUnavailable},
	{is(apikey.ErrUnavailable), http.StatusServiceUnavailable, wire.CodeVaultUnavailable},
	{is(entra.ErrKeysUnavailable), http.StatusServiceUnavailable, wire.CodeKeysUnavailable},
	{is(entra.ErrGroupsUnavailable), http.StatusServiceUnavailable, wire.CodeGroupsUnavailable},
	{is(directory.ErrUnavailable), http.StatusServiceUnavailable, wire.CodeDirectoryUnavailable},
	{is(quota.ErrBusy, ledger.ErrContended, context.Canceled), http.StatusServiceUnavailable, wire.CodeBusy},
}

func is(targets ...error) func(error) bool {
	return func(err error) bool {
		for _, target := range targets {
			if errors.Is(err, target) {
				return true
			}
		}
		return false
	}
}

func as[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func isOversizedFile(err error) bool {
	file, ok := errors.AsType[*policyfile.Error](err)
	return ok && file.TooLarge
}

func problemFor(err error) wire.Problem {
	for _, entry := range statuses {
		if entry.matches(err) {
			problem := wire.Problem{Status: entry.status, Code: entry.code, Detail: err.Error()}
			addMessages(&problem, err)
			return problem
		}
	}
	const detail = "something went wrong in the service; its log has the cause under this traceId"
	return wire.Problem{Status: http.StatusInternalServerError, Code: wire.CodeInternal, Detail: detail}
}

// addMessages copies the errors and warnings that err lists, if it lists any.
func addMessages(problem *wire.Problem, err error) {
	if refusal, ok := errors.AsType[*admin.RefusalError](err); ok {
		problem.Errors, problem.Warnings, problem.Accept = refusal.Errors, refusal.Warnings, refusal.Accept
	} else if file, ok := errors.AsType[*policyfile.Error](err); ok {
		problem.Errors, problem.Warnings = file.Errors, file.Warnings
	} else if input, ok := errors.AsType[*fields.Error](err); ok {
		problem.Errors = input.Faults
	} else if body, ok := errors.AsType[*strictjson.Error](err); ok {
		problem.Errors = body.Errors
	}
}

// fail answers with the problem that an error stands for.
func (c *call) fail(err error) {
	problem := problemFor(err)
	problem.Title, problem.TraceID, c.code = http.StatusText(problem.Status), c.traceID(), problem.Code
	switch header := c.w.Header(); {
	case errors.Is(err, entra.ErrInvalidToken):
		header.Set("WWW-Authenticate", `Bearer realm="entihub", error="invalid_token"`)
	case problem.Status == http.StatusUnauthorized:
		header.Set("WWW-Authenticate", `Bearer realm="entihub"`)
	case as[*ledger.DamageError](err):
		problem.Detail += ". " + adviceOnDamage(err)
		header.Set("Retry-After", "60")
	case problem.Status == http.StatusServiceUnavailable, problem.Status == http.StatusTooManyRequests:
		header.Set("Retry-After", "1")
	}
	if problem.Status != http.StatusRequestEntityTooLarge {
		c.drainBody()
	}
	// A caller that has gone cannot be told, and the log has the first error.
	if c.route.Is(AuthZen) {
		c.start(problem.Status, jsonType)
		_ = writeJSON(finalWriter{c}, problem.Detail)
		return
	}
	c.start(problem.Status, problemType)
	_ = writeJSON(finalWriter{c}, problem)
}

func adviceOnDamage(err error) string {
	switch {
	case errors.Is(err, ledger.ErrRolledBack):
		return "To accept that, a global administrator restores a revision or imports all domains, with force=true"
	case errors.Is(err, ledger.ErrRootKeyLost):
		return "Check that the service uses the right vault, and recover or enable that version of the secret " +
			"entihub-root-key"
	}
	return "A global administrator can restore an intact revision, or import all domains with force=true"
}
