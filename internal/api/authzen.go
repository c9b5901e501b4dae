package api

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/authzen"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/strictjson"
)

func (c *call) echoRequestID() {
	if id := c.r.Header["X-Request-Id"]; id != nil {
		c.w.Header()["X-Request-Id"] = id
	}
}

type authZenParams struct {
	// RequestID is sent back in the answer.
	RequestID string `header:"X-Request-ID"`
}

func (s *server) evaluation(c *call, _ authZenParams, request *authzen.Request) (authzen.Decision, error) {
	a, err := s.asker(c)
	if err != nil {
		return authzen.Decision{}, err
	}
	return a.evaluate(*request)
}

func (s *server) evaluations(c *call, _ authZenParams, batch *authzen.Batch) (result authzen.Decisions, err error) {
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	endsBatch, err := batch.Semantic()
	switch {
	case err != nil:
		return result, fmt.Errorf("%w: %w", admin.ErrInvalid, err)
	case len(batch.Evaluations) == 0:
		only, err := a.evaluate(batch.Request)
		return authzen.Decisions{Decision: &only}, err
	case len(batch.Evaluations) > maxBatch:
		return result, errBatchTooLarge
	}
	for _, item := range batch.Evaluations {
		decision, err := a.evaluateItem(batch.Request, item)
		if err != nil {
			return result, err
		}
		if result.Evaluations = append(result.Evaluations, decision); endsBatch(decision) {
			break
		}
	}
	return result, nil
}

// evaluateItem turns a fault of the item into a denial. Any other error is about the call.
func (a *asker) evaluateItem(defaults authzen.Request, item json.RawMessage) (decision authzen.Decision, err error) {
	var request authzen.Request
	if err = strictjson.DecodeKnown(item, &request); err == nil {
		decision, err = a.evaluate(request.Or(defaults))
	}
	if err != nil && problemFor(err).Status == http.StatusBadRequest {
		return authzen.Failed(http.StatusBadRequest, err.Error()), nil
	}
	return decision, err
}

func (a *asker) evaluate(request authzen.Request) (authzen.Decision, error) {
	translated, err := request.Translate()
	if unknown, ok := errors.AsType[*authzen.UnknownError](err); ok {
		return authzen.Denied(unknown.Error()), nil
	}
	if err != nil {
		return authzen.Decision{}, fmt.Errorf("%w: %w", admin.ErrInvalid, err)
	}
	var f faults
	who := a.describe(&f, &translated.Subject)
	if err := f.err(); err != nil {
		return authzen.Decision{}, err
	}
	decision, err := a.check(who, &translated.Check)
	return authzen.Answer(translated.Check, decision), err
}

func (s *server) searchAction(c *call, _ authZenParams, search *authzen.Search) (authzen.Actions, error) {
	result := authzen.Actions{Results: []authzen.Action{}}
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	for _, name := range policy.AllActions.Each() {
		action := authzen.Action{Name: name}
		decision, err := a.evaluate(authzen.Request{Subject: search.Subject, Resource: search.Resource, Action: &action})
		if err != nil {
			return result, err
		}
		if decision.Decision {
			result.Results = append(result.Results, action)
		}
	}
	return result, nil
}

func (s *server) authZenMetadata(c *call, _ authZenParams, _ *None) (authzen.Metadata, error) {
	// The Functions host sets the forwarded headers anew, and turns Host into a loopback address.
	header := c.r.Header
	base := cmp.Or(s.BaseURL, cmp.Or(header.Get("X-Forwarded-Proto"), "http")+"://"+cmp.Or(header.Get("X-Forwarded-Host"), c.r.Host))
	return authzen.Metadata{
		PolicyDecisionPoint: base,
		Evaluation:          base + evaluationPath,
		Evaluations:         base + evaluationsPath,
		SearchSubject:       base + searchSubjectPath,
		SearchAction:        base + searchActionPath,
	}, nil
}
