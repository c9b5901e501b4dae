package peers

import (
	"errors"
	"fmt"

	"github.com/cedar-policy/cedar-go"

	"github.com/entihub/entihub/internal/tools/bench/work"
)

// A set lookup for each of the user's principals is quicker than `in`, which walks the whole set.
const cedarPolicy = `permit (principal, action == Action::%[1]q, resource) when { resource[%[1]q].containsAny(principal.names) };`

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
	entities := cedarResources(w.Rows)
	for _, user := range w.Users {
		var names []cedar.Value
		for _, name := range user.Principals() {
			names = append(names, cedar.String(name))
		}
		uid := cedarUID("User", user.Name)
		entities[uid] = cedar.Entity{UID: uid, Attributes: cedar.NewRecord(cedar.RecordMap{"names": cedar.NewSet(names...)})}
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
func cedarResources(rows []work.Row) cedar.EntityMap {
	rowsIn := map[[2]string][]work.Row{}
	for _, row := range rows {
		scope := [2]string{row.Domain, row.Entity}
		rowsIn[scope] = append(rowsIn[scope], row)
	}
	entities := cedar.EntityMap{}
	for i := range work.Domains * work.Entities {
		domain, entity := work.Domain(i/work.Entities), work.Entity(i%work.Entities)
		counting := map[string]work.Row{}
		for _, level := range []string{work.WholeDomain, entity} {
			for _, row := range rowsIn[[2]string{domain, level}] {
				counting[row.Principal] = row
			}
		}
		uid := cedarUID("Entity", domain+"/"+entity)
		entities[uid] = cedar.Entity{UID: uid, Attributes: cedarHolders(counting)}
	}
	return entities
}

func cedarHolders(counting map[string]work.Row) cedar.Record {
	holders := cedar.RecordMap{}
	for _, action := range work.Actions {
		var names []cedar.Value
		for name, row := range counting {
			if row.Allows(action) {
				names = append(names, cedar.String(name))
			}
		}
		holders[cedar.String(action)] = cedar.NewSet(names...)
	}
	return cedar.NewRecord(holders)
}
