package api

import (
	"net/http"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policy"
)

const (
	get    = http.MethodGet
	post   = http.MethodPost
	put    = http.MethodPut
	remove = http.MethodDelete
	v1     = wire.Prefix

	evaluationPath    = "/access/v1/evaluation"
	evaluationsPath   = "/access/v1/evaluations"
	searchSubjectPath = "/access/v1/search/subject"
	searchActionPath  = "/access/v1/search/action"

	tagService     = "Service"
	tagDecisions   = "Decisions"
	tagPermissions = "Permissions"
	tagEntities    = "Entities"
	tagAudit       = "Audit"
	tagDirectory   = "Directory"
	tagKeys        = "API keys"
	tagStore       = "Store"
	tagAuthZen     = "AuthZEN"

	aboutOthers     = "To ask about another subject the caller must be a checker, or an admin of the scope."
	forGlobalAdmins = "For global administrators."
	forAnyAdmin     = "For checkers, and admins of any scope."
	aboutHistory    = "Checkers and global administrators read all of the history, " +
		"and a domain's admin that of its domains."
	ofAssignment = "This version of the assignment."
	ofRevision   = "The revision's number, in quotes."
	exampleFile  = "permissions:\n  - users: [dana@example.com]\n" +
		"    domains: [Sales]\n    entities: [Account]\n    actions: [read, write]\n"
)

var (
	batchLimit   = limitLists(1000, "the limit is %d checks in a batch", 1, "checks", "evaluations")
	recordsLimit = limitLists(1_000_000, "the limit is %d rows in one request", 1, "rows")
	stepsLimit   = limitLists(admin.MaxSteps, "the change set has too many items: the limit is %d. "+
		"An entry may name many principals", 1, "remove", "rename", "copy", "add")
	definitionsLimit = limitLists(policy.MaxDefinitions, "the limit is %d definitions", 1, "items")
	// A valid column takes 27 bytes, so no valid body comes near this.
	columnsLimit = limitLists(700_000, "the limit is %d columns in one request", 3, "columns")
)

// Tags describes the groups of routes.
var Tags = map[string]string{
	tagService:     "The service and the caller.",
	tagDecisions:   "May this subject do this?",
	tagPermissions: "Assignments, one by one or as a YAML file.",
	tagEntities:    "Definitions of the master data's columns.",
	tagAudit:       "Access reviews and history.",
	tagDirectory:   "People, groups and apps, from Microsoft Graph.",
	tagKeys:        "Credentials for automation.",
	tagStore:       "Maintenance of the sealed store.",
	tagAuthZen:     "OpenID AuthZEN 1.0. Unknown fields are ignored here.",
}

// routes is the source of the API. After a change to it, or to a type that a handler takes or gives, run make generate.
var routes = []Route{
	{
		Name: "Health", Method: get, Path: v1 + "/health",
		Handler: handle((*server).health), Traits: Public | Frequent,
		Tag: tagService, Summary: "Tell whether decisions can be served",
		Description: "The answer is 503 while they cannot.",
	},
	{
		Name: "ClientConfig", Method: get, Path: v1 + "/client-config",
		Handler: handle((*server).clientConfig), Traits: Public,
		Tag: tagService, Summary: "Tell a client where to get its tokens",
	},
	{
		Name: "OpenAPI", Method: get, Path: v1 + "/openapi.json", Handler: handle((*server).openAPI), Traits: Public,
		Tag: tagService, Summary: "Get this document",
	},
	{
		Name: "Me", Method: get, Path: v1 + "/me", Handler: handle((*server).me), Traits: Decides,
		Tag: tagService, Summary: "Describe the caller",
	},

	{
		Name: "Authorize", Method: post, Path: v1 + "/authorize",
		Handler: handle((*server).authorize), Traits: Frequent | Decides,
		Tag: tagDecisions, Summary: "Decide one check",
		Description: "A denial is a 200 too. " + aboutOthers,
		Example: `{"subject": {"name": "dana@example.com"}, "domain": "Sales", "entity": "Account", ` +
			`"action": "read", "dialect": "postgres"}`,
	},
	{
		Name: "AuthorizeBatch", Method: post, Path: v1 + "/authorize/batch",
		Handler: handle((*server).authorizeBatch), Traits: Frequent | Decides, Lists: []ListLimit{batchLimit},
		Tag: tagDecisions, Summary: "Decide many checks from one revision",
		Description: aboutOthers,
		Example: `{"checks": [{"domain": "Sales", "entity": "Account", "action": "read"}, {"domain": "Sales", ` +
			`"action": "admin"}]}`,
	},
	{
		Name: "AuthorizeRows", Method: post, Path: v1 + "/authorize/rows",
		Handler: handle((*server).authorizeRecords), Traits: Frequent | LargeBody | Decides,
		Lists: []ListLimit{recordsLimit},
		Tag:   tagDecisions, Summary: "Filter records for a subject",
		Description: "The body may be 16 MiB. Numbers come back as they were sent. " + aboutOthers,
		Example: `{"domain": "Sales", "entity": "Account", "action": "read", "restrictedColumns": ["Limit"], ` +
			`"rows": [{"Region": "North", "Limit": 5000}]}`,
	},

	{
		Name: "ListPermissions", Method: get, Path: v1 + "/permissions",
		Handler: handle((*server).listAssignments), Traits: SearchForm,
		Tag: tagPermissions, Summary: "List the assignments that the caller may see",
	},
	{
		Name: "SetPermission", Method: post, Path: v1 + "/permissions",
		Handler: handle((*server).setAssignment), Traits: Audited | Urgent,
		Tag: tagPermissions, Summary: "Create or replace the assignment of a principal and scope", ETag: ofAssignment,
		Statuses:    []int{200, 201},
		Description: "Needs unfiltered admin on everything that the assignment covers.",
		Example: `{"principal": "dana@example.com", "domain": "Sales", "entity": "Account", ` +
			`"actions": ["write"], "rowFilterDsl": "[Region] = 'North'"}`,
	},
	{
		Name: "ReadPermission", Method: get, Path: v1 + "/permissions/{id}", Handler: handle((*server).readAssignment),
		Tag: tagPermissions, Summary: "Read an assignment", ETag: ofAssignment,
	},
	{
		Name: "UpdatePermission", Method: put, Path: v1 + "/permissions/{id}",
		Handler: handle((*server).updateAssignment), Traits: Audited | Urgent,
		Tag: tagPermissions, Summary: "Change an assignment's grants or description", ETag: ofAssignment,
		Example: `{"actions": ["read"], "dropFilter": true}`,
	},
	{
		Name: "RemovePermission", Method: remove, Path: v1 + "/permissions/{id}",
		Handler: handle((*server).removeAssignment), Traits: Audited | Urgent,
		Tag: tagPermissions, Summary: "Remove an assignment",
		Description: "Removing an entity assignment brings the principal's domain assignment back into force there.",
	},
	{
		Name: "ChangePermissions", Method: post, Path: v1 + "/permissions/changes",
		Handler: handle((*server).changeAssignments), Traits: Audited | Urgent, Lists: []ListLimit{stepsLimit},
		Tag: tagPermissions, Summary: "Remove, rename, copy and add many assignments at once", ETag: ofRevision,
		Description: "One revision, all or nothing. Needs the right to each assignment that changes; " +
			"a checker may dry-run.",
		Example: `{"add": [{"users": ["dana@example.com", "eli@example.com"], "domains": ["Sales"], ` +
			`"entities": ["Account"], "actions": ["read"], "expiresAt": "2030-01-31"}]}`,
	},
	{
		Name: "ExportYaml", Method: get, Path: v1 + "/permissions/yaml", Handler: handle((*server).exportYAML),
		Tag: tagPermissions, Summary: "Export the assignments as YAML", ETag: ofRevision,
		Description: "Equal sets give equal bytes. For checkers, and for admins of every domain involved.",
	},
	{
		Name: "ImportYaml", Method: post, Path: v1 + "/permissions/yaml",
		Handler: handle((*server).importYAML), Traits: Audited,
		Tag: tagPermissions, Summary: "Replace the assignments from YAML", ETag: ofRevision,
		Description: "All or nothing. The body may be 32 MiB, of any content type. " +
			"Needs admin on every domain involved, before and after; a checker may dry-run. " +
			"An import that changes nothing makes no revision. To replace the entity definitions in the same " +
			"revision, send multipart/form-data with the two files as the parts permissions and entities.",
		Example: exampleFile,
	},
	{
		Name: "Suggestions", Method: get, Path: v1 + "/suggestions",
		Handler: handle((*server).suggest), Traits: Frequent | SearchForm,
		Tag: tagPermissions, Summary: "Suggest names from the assignments that the caller may see",
	},
	{
		Name: "ValidateFilter", Method: post, Path: v1 + "/filters/validate",
		Handler: handle((*server).validateFilter), Traits: Frequent | Decides,
		Tag: tagPermissions, Summary: "Check a row filter",
		Description: "An invalid filter is a 200 too.",
		Example:     `{"rowFilterDsl": "[Owner] = @user.name"}`,
	},

	{
		Name: "ListEntities", Method: get, Path: v1 + "/entities",
		Handler: handle((*server).listDefinitions), Traits: Frequent | SearchForm,
		Tag: tagEntities, Summary: "List entity definitions",
		Description: "A checker sees all, and anybody else those of the entities on which it has a right.",
	},
	{
		Name: "SetEntity", Method: post, Path: v1 + "/entities",
		Handler: handle((*server).setDefinition), Traits: Audited,
		Tag: tagEntities, Summary: "Set an entity's definition", Statuses: []int{200, 201},
		Description: "Needs admin on the entity. A definition that stored filters do not fit is a 409 that lists them.",
		Example: `{"domain": "Sales", "entity": "Lead", "columns": [{"name": "Phone", "type": "text", ` +
			`"restricted": true}, ` +
			`{"name": "Stage", "type": "enum", "values": ["new", "qualified", "won"]}]}`,
	},
	{
		Name: "SetEntities", Method: put, Path: v1 + "/entities",
		Handler: handle((*server).setDefinitions), Traits: Audited | LargeBody,
		Lists: []ListLimit{definitionsLimit, columnsLimit},
		Tag:   tagEntities, Summary: "Set many definitions at once", ETag: ofRevision,
		Description: "One revision, all or nothing. A checker may dry-run.",
		Example: `{"items": [{"domain": "Sales", "entity": "Region", "columns": [{"name": "Code", ` +
			`"type": "caseless"}]}]}`,
	},
	{
		Name: "RemoveEntity", Method: remove, Path: v1 + "/entities",
		Handler: handle((*server).removeDefinition), Traits: Audited,
		Tag: tagEntities, Summary: "Remove an entity's definition",
		Description: "Its columns are then restricted only in the checks that name them.",
	},

	{
		Name: "ScopeAccess", Method: get, Path: v1 + "/access", Handler: handle((*server).scopeAccess),
		Tag: tagAudit, Summary: "List who can do what in a scope",
		Description: "Global administrators and the members of groups are listed with people=true, " +
			"which needs the directory.",
	},
	{
		Name: "SubjectAccess", Method: post, Path: v1 + "/access",
		Handler: handle((*server).subjectAccess), Traits: Decides,
		Tag: tagAudit, Summary: "List all that a subject can do",
		Description: aboutOthers,
		Example:     `{"subject": {"apiKey": "nightly-load"}}`,
	},

	{
		Name: "ListFindings", Method: get, Path: v1 + "/findings", Handler: handle((*server).listFindings),
		Tag: tagAudit, Summary: "List the assignments and keys that need looking at",
		Description: forAnyAdmin + " It covers the assignments that the caller may see.",
	},
	{
		Name: "SearchDirectory", Method: get, Path: v1 + "/directory",
		Handler: handle((*server).searchDirectory), Traits: Frequent | SearchForm,
		Tag: tagDirectory, Summary: "Find users, security groups and apps",
		Description: forAnyAdmin + " It gives the first 15 of each kind.",
	},
	{
		Name: "FindAccounts", Method: post, Path: v1 + "/directory",
		Handler: handle((*server).findAccounts), Traits: Frequent,
		Tag: tagDirectory, Summary: "Get the accounts of some principals",
		Description: forAnyAdmin + " Those that the directory does not have are left out.",
		Example:     `{"items": [{"principalType": "user", "principal": "alice@contoso.com"}]}`,
	},
	{
		Name: "ListRevisions", Method: get, Path: v1 + "/revisions", Handler: handle((*server).listRevisions),
		Tag: tagAudit, Summary: "List who changed what and when",
		Description: aboutHistory + " It works while the store is damaged, " +
			"and then lists only revisions that can be restored.",
	},
	{
		Name: "ReadRevision", Method: get, Path: v1 + "/revisions/{n}", Handler: handle((*server).readRevision),
		Tag: tagAudit, Summary: "Show a revision as a diff",
		Description: aboutHistory,
	},
	{
		Name: "RestoreRevision", Method: post, Path: v1 + "/revisions/{n}/restore",
		Handler: handle((*server).restoreRevision), Traits: Audited | OptionalBody,
		Tag: tagAudit, Summary: "Bring back a revision's assignments and definitions", ETag: ofRevision,
		Description: forGlobalAdmins + " It makes a new revision, and never brings back a revoked key.",
	},
	{
		Name: "RevertRevision", Method: post, Path: v1 + "/revisions/{n}/revert",
		Handler: handle((*server).revertRevision), Traits: Audited | OptionalBody,
		Tag: tagAudit, Summary: "Undo one revision, and keep the later ones", ETag: ofRevision,
		Description: "Needs admin on every domain that the revision changed; a checker may dry-run. If any of its " +
			"assignments or " +
			"definitions has changed since, the answer is a 409 that lists them.",
	},

	{
		Name: "PruneRevisions", Method: post, Path: v1 + "/revisions/prune",
		Handler: handle((*server).prune), Traits: Audited | OptionalBody,
		Tag: tagStore, Summary: "Delete old revisions for good",
		Description: forGlobalAdmins + " It makes a revision that records the pruning.",
	},
	{
		Name: "RotateRootKey", Method: post, Path: v1 + "/root-key/rotate",
		Handler: handle((*server).rotateRootKey), Traits: Audited | OptionalBody,
		Tag: tagStore, Summary: "Seal the store with a new root key",
		Description: forGlobalAdmins + " Ids and API keys stay, and Admin UI sessions end.",
	},

	{
		Name: "ListKeys", Method: get, Path: v1 + "/api-keys", Handler: handle((*server).listKeys),
		Tag: tagKeys, Summary: "List API keys",
		Description: forGlobalAdmins,
	},
	{
		Name: "CreateKey", Method: post, Path: v1 + "/api-keys", Handler: handle((*server).createKey), Traits: Audited,
		Tag: tagKeys, Summary: "Create an API key", Statuses: []int{201},
		Description: forGlobalAdmins,
		Example:     `{"name": "nightly-load"}`,
	},
	{
		Name: "RevokeKey", Method: remove, Path: v1 + "/api-keys/{id}",
		Handler: handle((*server).revokeKey), Traits: Audited | Urgent,
		Tag: tagKeys, Summary: "Revoke an API key",
		Description: forGlobalAdmins + " It applies from the next request, on every instance.",
	},

	{
		Name: "AuthZenEvaluation", Method: post, Path: evaluationPath,
		Handler: handle((*server).evaluation), Traits: AuthZen | Frequent | Decides,
		Tag: tagAuthZen, Summary: "Decide one request",
		Description: aboutOthers,
		Example: `{"subject": {"type": "user", "id": "dana@example.com"}, "action": {"name": "read"}, ` +
			`"resource": {"type": "Sales/Account", "id": "1042"}}`,
	},
	{
		Name: "AuthZenEvaluations", Method: post, Path: evaluationsPath,
		Handler: handle((*server).evaluations), Traits: AuthZen | Frequent | Decides, Lists: []ListLimit{batchLimit},
		Tag: tagAuthZen, Summary: "Decide many requests",
		Description: aboutOthers,
	},
	{
		Name: "AuthZenSearchAction", Method: post, Path: searchActionPath,
		Handler: handle((*server).searchAction), Traits: AuthZen | Frequent | Decides,
		Tag: tagAuthZen, Summary: "List the actions that a subject may do on a resource",
		Description: aboutOthers,
	},
	{
		Name: "AuthZenSearchSubject", Method: post, Path: searchSubjectPath,
		Handler: handle((*server).searchSubject), Traits: AuthZen,
		Tag: tagAuthZen, Summary: "List the users or API keys that may do an action on a resource",
		Description: "Users come from the directory, all in one answer. " + aboutOthers,
	},
	{
		Name: "AuthZenMetadata", Method: get, Path: "/.well-known/authzen-configuration",
		Handler: handle((*server).authZenMetadata), Traits: AuthZen | Public,
		Tag: tagAuthZen, Summary: "List the AuthZEN endpoints",
	},

	{Name: "SignIn", Method: get, Path: "/auth/login", Handler: forBrowsers((*server).signIn), Traits: Public},
	{Name: "SignInCallback", Method: get, Path: "/auth/callback", Handler: forBrowsers((*server).signInCallback),
		Traits: Public},
	{Name: "SignOut", Method: get, Path: "/auth/logout", Handler: forBrowsers((*server).signOut), Traits: Public},
	{Name: "SignOut", Method: post, Path: "/auth/logout", Handler: forBrowsers((*server).signOut), Traits: Public},
	{Name: "UI", Method: get, Path: "/ui", Handler: forBrowsers((*server).ui), Traits: Public | Frequent},
	{Name: "UI", Method: get, Path: "/ui/{path...}", Handler: forBrowsers((*server).ui), Traits: Public | Frequent},
}

var noRoute = Route{Name: "NoRoute", Path: "/", Handler: forBrowsers((*server).unmatched), Traits: Public | Frequent}
