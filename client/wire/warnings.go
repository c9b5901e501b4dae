package wire

// The codes of changes that need confirmation. Such a change is refused unless its code is in accept, or force is true.
const (
	WarnLockOut        = "lock_out"        // the caller would lose the right to undo the change
	WarnEmptyImport    = "empty_import"    // no assignments would be left
	WarnRefusedName    = "refused_name"    // a name has a wildcard, an unfilled variable or the like
	WarnRefusedFilter  = "refused_filter"  // a new filter cannot do what it seems to
	WarnFilterMismatch = "filter_mismatch" // a stored filter does not fit a new definition
	WarnRecovery       = "recovery"        // the store is damaged, and the change replaces it
)

// The codes of warnings about what a change does. They stop only a strict change, unless they are in accept.
const (
	WarnRemovalWidens      = "removal_widens"      // removing a principal gives them more access
	WarnRenameWidens       = "rename_widens"       // a rename gives somebody access that the old name did not have
	WarnCopyNarrows        = "copy_narrows"        // a copy takes access away from its recipient
	WarnRestrictionExpires = "restriction_expires" // a temporary grant replaces a permanent restriction
	WarnRestrictionLifted  = "restriction_lifted"  // a column is no longer restricted
	WarnFilterDropped      = "filter_dropped"      // a null drops a stored filter
	WarnScopesMerged       = "scopes_merged"       // a rename's new name is already in use
	WarnOldNameOpen        = "old_name_open"       // after a rename, the domain's rights apply to the old name
	WarnUnknownIdentifier  = "unknown_identifier"  // two identifiers may be one person, and that matters
	WarnPossibleLockOut    = "possible_lock_out"   // whoever applies a planned change may lose admin
	WarnImporterRefused    = "importer_refused"    // whoever applies a planned import lacks the right to
	WarnManyRemoved        = "many_removed"        // an import removes more than half of what it replaces
	WarnDomainEmptied      = "domain_emptied"      // an import empties a domain that its file does not name
	WarnNothingRemoved     = "nothing_removed"     // what was to be removed is not there
	WarnAssignmentsKept    = "assignments_kept"    // a removal keeps assignments that restrict the principal
	WarnPartial            = "partial"             // the change covers only what the caller administers
	WarnDefinitionDiffers  = "definition_differs"  // a restore keeps a definition that has changed since
	WarnDefinitionLost     = "definition_lost"     // a recovery cannot keep a definition
)

// The codes of warnings about what was written. They too stop only a strict change.
const (
	WarnNameFixed          = "name_fixed"          // a name was read without its quotes, or as a list
	WarnSuspiciousName     = "suspicious_name"     // a name probably matches nothing
	WarnPossibleTypo       = "possible_typo"       // a new name is close to one in use
	WarnUnknownPrincipal   = "unknown_principal"   // no account or API key has that name
	WarnSuspiciousFilter   = "suspicious_filter"   // a filter probably does not do what was meant
	WarnAlreadyExpired     = "already_expired"     // a new grant's end has passed
	WarnNarrowsNothing     = "narrows_nothing"     // an assignment of no actions takes nothing away
	WarnFileRepaired       = "file_repaired"       // a file's encoding or indentation was fixed to read it
	WarnDescriptionIgnored = "description_ignored" // two entries describe one assignment differently
	WarnVariableList       = "variable_list"       // a variable that looks like a list is used as one value
)

// WarningCodes lists every code that accept takes.
func WarningCodes() []string {
	return []string{
		WarnLockOut, WarnEmptyImport, WarnRefusedName, WarnRefusedFilter, WarnFilterMismatch, WarnRecovery,
		WarnRemovalWidens, WarnRenameWidens, WarnCopyNarrows, WarnRestrictionExpires, WarnRestrictionLifted,
		WarnFilterDropped, WarnScopesMerged, WarnOldNameOpen, WarnUnknownIdentifier, WarnPossibleLockOut,
		WarnManyRemoved, WarnDomainEmptied, WarnNothingRemoved, WarnAssignmentsKept, WarnPartial,
		WarnImporterRefused, WarnDefinitionDiffers, WarnDefinitionLost,
		WarnNameFixed, WarnSuspiciousName, WarnPossibleTypo, WarnUnknownPrincipal, WarnSuspiciousFilter,
		WarnAlreadyExpired, WarnNarrowsNothing, WarnFileRepaired, WarnDescriptionIgnored, WarnVariableList,
	}
}

// The parts of an import that sends permissions and entity definitions together, as multipart/form-data.
const (
	PartPermissions = "permissions"
	PartEntities    = "entities"
)
