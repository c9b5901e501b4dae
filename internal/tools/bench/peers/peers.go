// Package peers sets Cedar, OPA and Casbin up for the work. Whatever can be done before a question is asked is done
// here: implied actions are worked out, and every request is built. No other package imports a peer.
package peers

// Decider answers the work's query with an index.
type Decider func(query int) (allowed bool, err error)
