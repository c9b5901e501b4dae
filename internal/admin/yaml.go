package admin

import (
	"context"
	"errors"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

// Export returns the current assignments of one domain, or of all for the zero Name. It never returns only the part
// that the caller may see, because importing that would remove the rest.
func (s *Service) Export(
	ctx context.Context, caller *auth.Caller, domain policy.Name,
) ([]*policy.Assignment, uint64, error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err == nil {
		err = requireScope(rights, policy.Scope{Domain: domain})
	}
	if err != nil {
		return nil, 0, err
	}
	return slices.Collect(snapshot.Set.Assignments(domain)), snapshot.Revision(), nil
}

// ImportFiles are the YAML files of an import. Entities is nil if the definitions are to stay as they are.
type ImportFiles struct {
	Permissions, Entities []byte
}

// Import replaces all assignments, or one domain's, with those of a YAML file, and likewise the definitions if there is
// a second file. It calls read only once the caller has been found to have the right.
func (s *Service) Import(
	ctx context.Context, r Replacement, variables policyfile.Variables, read func() (ImportFiles, error),
) (Plan, error) {
	validator, err := s.authorizeImport(ctx, r)
	if err != nil {
		return Plan{}, err
	}
	files, err := read()
	if err != nil {
		return Plan{}, err
	}
	options := policyfile.Options{Domain: r.Domain, Variables: variables, Validator: validator, Context: ctx}
	parsed, err := parseImport(files, options)
	if err != nil {
		return Plan{}, err
	}
	return s.replace(ctx, r, r.confirms(wire.WarnRecovery), parsed.propose)
}

func (s *Service) authorizeImport(ctx context.Context, r Replacement) (intake.Validator, error) {
	snapshot, err := s.ledger.Current(ctx)
	_, damaged := errors.AsType[*ledger.DamageError](err)
	if damaged && r.coversWholeStore() && r.confirms(wire.WarnRecovery) {
		return intake.Validator{Accepts: r.confirms}, nil
	}
	if err != nil {
		return intake.Validator{}, err
	}
	rights, err := r.rights(ctx, snapshot)
	if err == nil {
		err = s.authorizeReplacement(ctx, r, snapshot, rights)
	}
	if err != nil {
		return intake.Validator{}, err
	}
	validator := r.validator(snapshot, rights)
	validator.DefinitionsPending = r.DefinitionsPending
	return validator, nil
}

// parsedImport is what an import's files say.
type parsedImport struct {
	domain      policy.Name
	assignments []*policy.Assignment
	// definitions is nil if there is no file of them.
	definitions *DefinitionRequest
	// report has the warnings of both files, and any errors that the caller could accept.
	report policyfile.Error
}

// parseImport validates the permissions against the definitions as they will be after the import.
func parseImport(files ImportFiles, options policyfile.Options) (*parsedImport, error) {
	p := &parsedImport{domain: options.Domain}
	if files.Entities != nil {
		definitions, warnings, err := policyfile.ParseDefinitions(files.Entities)
		p.addMessages(wire.PartEntities, warnings, err)
		within, validator := policy.Scope{Domain: options.Domain}, &options.Validator
		changes := policy.DiffDefinitions(validator.Definitions.In(within), definitions)
		validator.Definitions = validator.Definitions.Apply(changes)
		p.definitions = &DefinitionRequest{Within: within, Prune: true}
		for _, d := range definitions {
			p.definitions.Items = append(p.definitions.Items, WrittenDefinition{
				Definition: d, Domain: intake.ExactName(d.Scope.Domain), Entity: intake.ExactName(d.Scope.Entity),
				Field: wire.PartEntities,
			})
		}
	}
	file, err := policyfile.Parse(files.Permissions, options)
	if err := options.Context.Err(); err != nil {
		return nil, err
	}
	if file == nil {
		file = &policyfile.File{}
	}
	p.assignments = file.Assignments
	p.addMessages("", file.Warnings, err)
	if !p.report.CanBeAccepted() {
		return nil, &p.report
	}
	return p, nil
}

func (p *parsedImport) addMessages(field string, warnings []wire.Fault, err error) {
	add := func(list *[]wire.Fault, messages []wire.Fault) {
		for _, message := range messages {
			message.Field = field
			*list = append(*list, message)
		}
	}
	if refusal, refused := errors.AsType[*policyfile.Error](err); refused {
		add(&p.report.Errors, refusal.Errors)
		p.report.TooLarge, warnings = p.report.TooLarge || refusal.TooLarge, refusal.Warnings
	}
	add(&p.report.Warnings, warnings)
}

func (p *parsedImport) propose(e *editor) error {
	e.kind, e.summary, e.imported = kindImport, "Imported all domains", p.assignments
	if !p.domain.IsZero() {
		e.summary = "Imported the domain " + p.domain.String()
	}
	if p.report.Errors != nil {
		e.errors.AddListed(p.report.Errors)
		e.errorKind = &p.report
	}
	e.warnings.AddListed(p.report.Warnings)
	e.replaceAssignments(p.domain, p.assignments)
	if p.definitions == nil {
		return nil
	}
	return e.define(*p.definitions)
}

// requireScope refuses rights that do not cover an entity, a domain or, for the zero Scope, every domain.
func requireScope(rights *policy.AdminRights, scope policy.Scope) error {
	if !scope.Domain.IsZero() {
		return forbidden(rights.Require(scope))
	}
	if _, all := rights.Domains(); !all || !rights.AdministersAnything() {
		return forbidden(errors.New("you are not an admin of every domain. Name one of yours with domain="))
	}
	return nil
}
