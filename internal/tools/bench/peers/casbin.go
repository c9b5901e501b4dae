package peers

import (
	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"

	"github.com/entihub/entihub/internal/tools/bench/work"
)

// Casbin scans its policy lines but indexes its role links, so each grant is a link.
const casbinModel = `
[request_definition]
r = principal, onEntity, onDomain, entity
[policy_definition]
p = unused
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.principal, r.onEntity) || (g(r.principal, r.onDomain) && !g(r.principal, r.entity))
`

// Casbin has an enforcer for each domain, which is asked for one principal after another until one is allowed.
func Casbin(w *work.Work) (Decider, error) {
	enforcers, err := casbinEnforcers(w.Assignments)
	if err != nil {
		return nil, err
	}
	requests := make([][][]any, len(w.Queries))
	for i, q := range w.Queries {
		for _, principal := range q.User.Principals() {
			requests[i] = append(requests[i],
				[]any{principal, q.Entity + ":" + q.Action, work.WholeDomain + ":" + q.Action, q.Entity})
		}
	}
	return func(i int) (bool, error) {
		enforcer := enforcers[w.Queries[i].Domain]
		for _, request := range requests[i] {
			if allowed, err := enforcer.Enforce(request...); allowed || err != nil {
				return allowed, err
			}
		}
		return false, nil
	}, nil
}

func casbinEnforcers(assignments []work.Assignment) (map[string]*casbin.Enforcer, error) {
	links := map[string][][]string{}
	for _, assignment := range assignments {
		links[assignment.Domain] = append(links[assignment.Domain], []string{assignment.Principal, assignment.Entity})
		for _, action := range work.Actions {
			if assignment.Allows(action) {
				links[assignment.Domain] = append(links[assignment.Domain],
					[]string{assignment.Principal, assignment.Entity + ":" + action})
			}
		}
	}
	enforcers := map[string]*casbin.Enforcer{}
	for domain, own := range links {
		definition, err := model.NewModelFromString(casbinModel)
		if err != nil {
			return nil, err
		}
		if enforcers[domain], err = casbin.NewEnforcer(definition); err != nil {
			return nil, err
		}
		if _, err := enforcers[domain].AddGroupingPolicies(own); err != nil {
			return nil, err
		}
	}
	return enforcers, nil
}
