package api

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/authzen"
	"github.com/entihub/entihub/internal/decision"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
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
	return c.evaluate(a, *request)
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
		only, err := c.evaluate(a, batch.Request)
		return authzen.Decisions{Decision: &only}, err
	}
	for _, item := range batch.Evaluations {
		decision, err := c.evaluateItem(a, batch.Request, item)
		if err != nil {
			return result, err
		}
		result.Evaluations = append(result.Evaluations, decision)
		if endsBatch(decision) {
			break
		}
	}
	return result, nil
}

// evaluateItem turns an invalid item into a denial. Any other error fails the whole request.
func (c *call) evaluateItem(
	a *decision.Asker, defaults authzen.Request, item json.RawMessage,
) (decision authzen.Decision, err error) {
	var request authzen.Request
	if err = strictjson.DecodeKnown(item, &request); err == nil {
		decision, err = c.evaluate(a, request.Or(defaults))
	}
	if err != nil && problemFor(err).Status == http.StatusBadRequest {
		return authzen.Failed(http.StatusBadRequest, err.Error()), nil
	}
	return decision, err
}

func (c *call) evaluate(a *decision.Asker, request authzen.Request) (authzen.Decision, error) {
	// The items of a batch may share one large record, which is parsed for each.
	if request.Resource != nil {
		parsing := quota.Cost{Work: 20 * time.Duration(len(request.Resource.Properties))}
		if err := quota.Charge(c.ctx, parsing); err != nil {
			return authzen.Decision{}, err
		}
	}
	translated, err := request.Translate()
	if unknown, ok := errors.AsType[*authzen.UnknownError](err); ok {
		return authzen.Denied(unknown.Error()), nil
	}
	if err != nil {
		return authzen.Decision{}, fmt.Errorf("%w: %w", admin.ErrInvalid, err)
	}
	var errs fields.Errors
	who := a.ReadSubject(&errs, &translated.Subject)
	if err := errs.Err(); err != nil {
		return authzen.Decision{}, err
	}
	decision, err := a.Check(who, &translated.Check)
	if err != nil {
		return authzen.Decision{}, err
	}
	answer := authzen.Answer(translated.Check, decision.Decision)
	about := &answer.Context
	return answer, c.chargeDecision(
		len(about.Reason) + len(about.RowFilterDsl) + textSize(about.HiddenColumns) + textSize(about.Warnings))
}

func (s *server) searchAction(c *call, _ authZenParams, search *authzen.Search) (authzen.Actions, error) {
	result := authzen.Actions{Results: []authzen.Action{}}
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	for _, name := range policy.AllActions.Each() {
		action := authzen.Action{Name: name}
		decision, err := c.evaluate(a,
			authzen.Request{Subject: search.Subject, Resource: search.Resource, Action: &action})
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
	// The Functions host sets the forwarded headers itself, and turns Host into a loopback address.
	scheme := cmp.Or(c.r.Header.Get("X-Forwarded-Proto"), "http")
	base := cmp.Or(s.BaseURL, scheme+"://"+cmp.Or(c.r.Header.Get("X-Forwarded-Host"), c.r.Host))
	return authzen.Metadata{
		PolicyDecisionPoint: base,
		Evaluation:          base + evaluationPath,
		Evaluations:         base + evaluationsPath,
		SearchSubject:       base + searchSubjectPath,
		SearchAction:        base + searchActionPath,
	}, nil
}
