package peers

import (
	"context"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"

	"github.com/entihub/entihub/internal/tools/bench/work"
)

// OPAPath is where OPA's server answers for OPAPolicy.
const OPAPath = "/v1/data/entihub/allow"

// OPAPolicy only looks keys up, and stops at the first assignment that allows.
const OPAPolicy = `package entihub

default allow := false

allow if {
	some principal in input.principals
	data.allows[data.assignments[input.domain]["*"][principal]][input.action]
	not data.assignments[input.domain][input.entity][principal]
}

allow if {
	some principal in input.principals
	data.allows[data.assignments[input.domain][input.entity][principal]][input.action]
}
`

// OPAData indexes the assignments by domain, entity and principal. An assignment is one short string, which keeps OPA's
// memory low.
func OPAData(w *work.Work) map[string]any {
	assignments, allows := map[string]any{}, map[string]any{}
	for _, assignment := range w.Assignments {
		grant := strings.Join(assignment.Actions, ",")
		child(child(assignments, assignment.Domain), assignment.Entity)[assignment.Principal] = grant
		for _, action := range work.Actions {
			if assignment.Allows(action) {
				child(allows, grant)[action] = true
			}
		}
	}
	return map[string]any{"assignments": assignments, "allows": allows}
}

func child(parent map[string]any, key string) map[string]any {
	object, found := parent[key].(map[string]any)
	if !found {
		object = map[string]any{}
		parent[key] = object
	}
	return object
}

// OPAInput is the input document of a query.
func OPAInput(q work.Query) map[string]any {
	return map[string]any{"principals": q.User.Principals(), "domain": q.Domain, "entity": q.Entity, "action": q.Action}
}

// OPA evaluates a prepared query with parsed input, over a store that holds its data already converted.
func OPA(w *work.Work) (Decider, error) {
	ctx := context.Background()
	store := inmem.NewFromObjectWithOpts(OPAData(w), inmem.OptReturnASTValuesOnRead(true))
	query, err := rego.New(rego.Query("data.entihub.allow"), rego.Module("policy.rego", OPAPolicy),
		rego.Store(store)).PrepareForEval(
		ctx,
	)
	if err != nil {
		return nil, err
	}
	options := make([][]rego.EvalOption, len(w.Queries))
	for i, q := range w.Queries {
		input, err := ast.InterfaceToValue(OPAInput(q))
		if err != nil {
			return nil, err
		}
		options[i] = []rego.EvalOption{rego.EvalParsedInput(input), rego.EvalMetrics(metrics.NoOp())}
	}
	return func(i int) (bool, error) {
		results, err := query.Eval(ctx, options[i]...)
		return results.Allowed(), err
	}, nil
}

const opaFilterPolicy = `package orders

allow if {
	"sellers" in input.groups
	input.record.Region in {"North", "East"}
	input.record.Amount < 1000
}

allow if {
	"sellers" in input.groups
	input.record.Owner == input.name
}
`

// OPAPartial evaluates a prepared rule with the record unknown. It says yes if both of the rule's conditions are left.
func OPAPartial(queries []work.Query) (Decider, error) {
	ctx := context.Background()
	query, err := rego.New(rego.Query("data.orders.allow == true"), rego.Module("orders.rego", opaFilterPolicy),
		rego.Unknowns([]string{"input.record"})).PrepareForPartial(
		ctx,
	)
	if err != nil {
		return nil, err
	}
	options := make([][]rego.EvalOption, len(queries))
	for i, q := range queries {
		input, err := ast.InterfaceToValue(map[string]any{"name": q.User.Name, "groups": q.User.Groups})
		if err != nil {
			return nil, err
		}
		options[i] = []rego.EvalOption{rego.EvalParsedInput(input), rego.EvalMetrics(metrics.NoOp())}
	}
	return func(i int) (bool, error) {
		left, err := query.Partial(ctx, options[i]...)
		return err == nil && len(left.Queries) == 2, err
	}, nil
}
