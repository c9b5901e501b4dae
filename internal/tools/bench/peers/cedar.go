package peers

import (
	"errors"
	"fmt"

	"github.com/cedar-policy/cedar-go"

	"github.com/entihub/entihub/internal/tools/bench/work"
)

// A set lookup for each of the user's principals is quicker than `in`, which walks the whole set.
const cedarPolicy = `permit (principal, action == Action::%[1]q, resource)
when { resource[%[1]q].containsAny(principal.names) };`

// Cedar has one generic policy for each action, and the grants as entity data.
func Cedar(w *work.Work) (Decider, error) {
	var text []byte
	for _, action := range work.Actions {
		text = fmt.Appendf(text, cedarPolicy, action)
	}
	policies, err := cedar.NewPolicySetFromBytes("policies.cedar", text)
	if err != nil {
		return nil, err
	}
	entities := cedarResources(w.Assignments)
	for _, user := range w.Users {
		var names []cedar.Value
		for _, name := range user.Principals() {
			names = append(names, cedar.String(name))
		}
		uid := cedarUID("User", user.Name)
		entities[uid] = cedar.Entity{
			UID: uid, Attributes: cedar.NewRecord(cedar.RecordMap{"names": cedar.NewSet(names...)}),
		}
	}
	requests := make([]cedar.Request, len(w.Queries))
	for i, q := range w.Queries {
		requests[i] = cedar.Request{
			Principal: cedarUID("User", q.User.Name),
			Action:    cedarUID("Action", q.Action),
			Resource:  cedarUID("Entity", q.Domain+"/"+q.Entity),
		}
	}
	return func(i int) (bool, error) {
		decision, diagnostic := cedar.Authorize(policies, entities, requests[i])
		if len(diagnostic.Errors) > 0 {
			return false, errors.New(diagnostic.Errors[0].Message)
		}
		return decision == cedar.Allow, nil
	}, nil
}

func cedarUID(kind cedar.EntityType, id string) cedar.EntityUID {
	return cedar.NewEntityUID(kind, cedar.String(id))
}

// cedarResources settles narrowing in advance, since a policy cannot loop over principals.
func cedarResources(assignments []work.Assignment) cedar.EntityMap {
	byScope := map[[2]string][]work.Assignment{}
	for _, assignment := range assignments {
		scope := [2]string{assignment.Domain, assignment.Entity}
		byScope[scope] = append(byScope[scope], assignment)
	}
	entities := cedar.EntityMap{}
	for i := range work.Domains * work.Entities {
		domain, entity := work.Domain(i/work.Entities), work.Entity(i%work.Entities)
		applicable := map[string]work.Assignment{}
		for _, level := range []string{work.WholeDomain, entity} {
			for _, assignment := range byScope[[2]string{domain, level}] {
				applicable[assignment.Principal] = assignment
			}
		}
		uid := cedarUID("Entity", domain+"/"+entity)
		entities[uid] = cedar.Entity{UID: uid, Attributes: cedarHolders(applicable)}
	}
	return entities
}

func cedarHolders(applicable map[string]work.Assignment) cedar.Record {
	holders := cedar.RecordMap{}
	for _, action := range work.Actions {
		var names []cedar.Value
		for name, assignment := range applicable {
			if assignment.Allows(action) {
				names = append(names, cedar.String(name))
			}
		}
		holders[cedar.String(action)] = cedar.NewSet(names...)
	}
	return cedar.NewRecord(holders)
}
