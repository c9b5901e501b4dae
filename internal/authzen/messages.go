// Package authzen has the messages of the OpenID AuthZEN Authorization API 1.0, and translates them to and from
// this service's checks. It decides nothing itself.
package authzen

import (
	"cmp"
	"encoding/json"
	"fmt"
)

// opaque is an object whose content decides nothing.
type opaque struct{}

// Subject is a user or an API key.
type Subject struct {
	// Type is user or apiKey.
	Type string `json:"type"`
	// ID is a name or an object id.
	ID         string `json:"id"`
	Properties struct {
		Name   string   `json:"name,omitempty"`
		Groups []string `json:"groups,omitempty"`
		Roles  []string `json:"roles,omitempty"`
		// Lookup has the directory supply the groups and roles.
		Lookup bool `json:"lookup,omitempty"`
	} `json:"properties,omitzero"`
}

// Resource is a record of the type Domain/Entity, or of Domain/* for the domain itself.
type Resource struct {
	Type string `json:"type"`
	// ID is required, and decides nothing.
	ID *string `json:"id"`
	// Properties is the record, which row filters are tested against.
	Properties json.RawMessage `json:"properties,omitempty"`
}

// Action is an action's name, as in any check.
type Action struct {
	Name       string  `json:"name"`
	Properties *opaque `json:"properties,omitempty"`
}

// Request asks for one decision.
type Request struct {
	Subject  *Subject  `json:"subject"`
	Action   *Action   `json:"action"`
	Resource *Resource `json:"resource"`
	Context  *opaque   `json:"context,omitempty"`
}

// Or fills in what the request leaves out. A value replaces its default whole.
func (r Request) Or(defaults Request) Request {
	return Request{
		Subject:  cmp.Or(r.Subject, defaults.Subject),
		Action:   cmp.Or(r.Action, defaults.Action),
		Resource: cmp.Or(r.Resource, defaults.Resource),
	}
}

// Item is a request in a batch. A value that it gives replaces the batch's default whole.
type Item struct {
	Request `optional:"subject,action,resource"`
}

// Batch asks for several decisions. Its items are read one by one, as a bad one fails alone.
type Batch struct {
	Request     `optional:"subject,action,resource"`
	Evaluations []json.RawMessage `json:"evaluations,omitempty" schema:"AuthZenItem"`
	Options     struct {
		Semantic string `json:"evaluations_semantic,omitempty" enum:"execute_all,deny_on_first_deny,permit_on_first_permit"`
	} `json:"options,omitzero"`
}

// Semantic returns the test for the decision with which the batch ends.
func (b Batch) Semantic() (ends func(Decision) bool, err error) {
	switch b.Options.Semantic {
	case "", "execute_all":
		return func(Decision) bool { return false }, nil
	case "deny_on_first_deny":
		return func(d Decision) bool { return !d.Decision }, nil
	case "permit_on_first_permit":
		return func(d Decision) bool { return d.Decision }, nil
	}
	return nil, fmt.Errorf("unknown evaluations_semantic %.60q: use execute_all, deny_on_first_deny or "+
		"permit_on_first_permit", b.Options.Semantic)
}

// Search asks which actions are allowed. There are five at most, so it is never paged.
type Search struct {
	Subject  *Subject  `json:"subject"`
	Resource *Resource `json:"resource"`
	Context  *opaque   `json:"context,omitempty"`
	Page     *opaque   `json:"page,omitempty"`
}

// SubjectSearch asks who is allowed. The answer is never paged.
type SubjectSearch struct {
	Subject struct {
		// Type is user or apiKey.
		Type string `json:"type"`
	} `json:"subject"`
	Action   *Action   `json:"action"`
	Resource *Resource `json:"resource"`
	Context  *opaque   `json:"context,omitempty"`
	Page     *opaque   `json:"page,omitempty"`
}

// Request returns what is asked about each subject, with a placeholder for its id.
func (s SubjectSearch) Request() Request {
	return Request{Subject: &Subject{Type: s.Subject.Type, ID: "any"}, Action: s.Action, Resource: s.Resource}
}

// Subjects answers a SubjectSearch.
type Subjects struct {
	Results []Subject `json:"results"`
}

// Decision answers a Request.
type Decision struct {
	Decision bool    `json:"decision"`
	Context  Context `json:"context"`
}

// Context explains a Decision.
type Context struct {
	Reason string `json:"reason,omitempty"`
	// RowFilterDsl is the filter of a grant that applies to only some records. With no record to test, the decision is
	// false.
	RowFilterDsl string `json:"rowFilterDsl,omitempty"`
	// HiddenColumns are the defined entity's restricted columns that the subject may not see.
	HiddenColumns []string `json:"hiddenColumns,omitempty"`
	// Warnings say which comparisons were unknown, and why.
	Warnings []string `json:"warnings,omitempty"`
	Error    *Failure `json:"error,omitempty"`
}

// Failure says why one item of a batch could not be decided.
type Failure struct {
	Status  int    `json:"status"`
	Message string `json:"message"`
}

// Decisions answers a batch. A batch with no evaluations gets one decision instead.
type Decisions struct {
	*Decision `optional:"decision,context"`
	// Evaluations are in the order of the request, up to the item that ends the batch.
	Evaluations []Decision `json:"evaluations,omitempty"`
}

// Actions answers a Search.
type Actions struct {
	Results []Action `json:"results"`
}

// Metadata says where the endpoints are.
type Metadata struct {
	PolicyDecisionPoint string `json:"policy_decision_point"`
	Evaluation          string `json:"access_evaluation_endpoint"`
	Evaluations         string `json:"access_evaluations_endpoint"`
	SearchSubject       string `json:"search_subject_endpoint"`
	SearchAction        string `json:"search_action_endpoint"`
}
