package wire

// Problem is the application/problem+json body of every error under /api/v1.
type Problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	// Code is the cause, for programs. force=true overrides lock_out and empty_import. After outcome_unknown the change
	// may or may not have been made. Waiting does not repair store_damaged.
	Code Code `json:"code"`
	// Detail is the cause, for a person.
	Detail string `json:"detail"`
	// TraceID finds this request in the logs.
	TraceID string `json:"traceId"`
	// Errors lists the errors in the input.
	Errors []Fault `json:"errors,omitempty"`
	// Warnings are all those of a refused change, so that one attempt shows everything.
	Warnings []Fault `json:"warnings,omitempty"`
	// Accept lists the codes that would let the same request through. It is left out if no codes would.
	Accept []string `json:"accept,omitempty"`
}

// Fault is an error or a warning about one place in the input. Its line and column count from 1, and are left out when
// there is no such place. With a field named, they count within that field's text, as for a filter.
type Fault struct {
	Field   string `json:"field,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Message string `json:"message"`
	// Code names the kind of a warning, or of an error that can be overridden, for the parameter accept.
	Code string `json:"code,omitempty"`
}

// Code names the cause of a Problem for programs.
type Code string

// The causes, by status.
const (
	CodeInvalidRequest Code = "invalid_request" // 400
	CodeInvalidYAML    Code = "invalid_yaml"    // 400
	CodeHasWarnings    Code = "has_warnings"    // 400

	CodeUnauthenticated Code = "unauthenticated" // 401

	CodeRoleRequired Code = "role_required" // 403
	CodeForbidden    Code = "forbidden"     // 403
	CodeCrossSite    Code = "cross_site"    // 403
	CodeTierRequired Code = "tier_required" // 403

	CodeNotFound         Code = "not_found"          // 404
	CodeMethodNotAllowed Code = "method_not_allowed" // 405

	CodeLockOut       Code = "lock_out"       // 409; force=true overrides it
	CodeEmptyImport   Code = "empty_import"   // 409; force=true overrides it
	CodeFilterDropped Code = "filter_dropped" // 409
	CodeGrantDropped  Code = "grant_dropped"  // 409
	CodeConflict      Code = "conflict"       // 409

	CodePreconditionFailed Code = "precondition_failed" // 412
	CodeTooLarge           Code = "too_large"           // 413
	CodeTooManyRequests    Code = "too_many_requests"   // 429; nothing was changed

	CodeInternal Code = "internal" // 500

	CodeStoreUnavailable     Code = "store_unavailable"        // 503; nothing was changed
	CodeStoreDamaged         Code = "store_damaged"            // 503; waiting does not help
	CodeStoreRolledBack      Code = "store_rolled_back"        // 503; the database is older than it was, and waiting does not help
	CodeOutcomeUnknown       Code = "outcome_unknown"          // 503; the change may or may not have been made
	CodeVaultUnavailable     Code = "vault_unavailable"        // 503
	CodeKeysUnavailable      Code = "signing_keys_unavailable" // 503
	CodeGroupsUnavailable    Code = "groups_unavailable"       // 503
	CodeDirectoryUnavailable Code = "directory_unavailable"    // 503
	CodeBusy                 Code = "busy"                     // 503; nothing was changed
)
