package client

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"

	"github.com/entihub/entihub/client/wire"
)

// Definitions lists the entity definitions that the caller may see. An empty domain or entity selects all.
func (c *Client) Definitions(ctx context.Context, domain, entity string) (wire.DefinitionList, error) {
	return c.definitions(ctx, parameters(map[string]string{"domain": domain, "entity": entity}))
}

// DefinitionsAt is like Definitions, but lists them as they were at a revision.
func (c *Client) DefinitionsAt(
	ctx context.Context, revision uint64, domain, entity string,
) (wire.DefinitionList, error) {
	query := map[string]string{"domain": domain, "entity": entity, "revision": fmt.Sprint(revision)}
	return c.definitions(ctx, parameters(query))
}

func (c *Client) definitions(ctx context.Context, query url.Values) (wire.DefinitionList, error) {
	list, err := Call[wire.DefinitionList](ctx, c, Request{Method: http.MethodGet, Path: "/entities", Query: query})
	if err == nil && list.Items == nil {
		// JSON from another server must not be exported as an empty file.
		err = fmt.Errorf("%s did not answer with definitions, so check the address", c.address)
	}
	return list, err
}

// DefineOptions control a change to entity definitions. Force stores one even if stored filters do not fit it.
type DefineOptions struct {
	ChangeOptions
	// Domain, unless it is empty, is the one that all the definitions must be in.
	Domain string
	// Prune removes the other definitions of Domain, or of all domains. Their columns are then no longer restricted.
	Prune bool
}

// Define sets entity definitions in one revision, all or none.
func (c *Client) Define(ctx context.Context, definitions []wire.Definition, options DefineOptions) (wire.Plan, error) {
	options.MaxChanges, options.Names = 0, false // The plan has no assignments.
	request := options.request("/entities")
	request.Method = http.MethodPut
	request.JSON = wire.DefinitionsInput{Items: append([]wire.Definition{}, definitions...)}
	maps.Copy(request.Query,
		parameters(map[string]string{"domain": options.Domain, "prune": boolParameter(options.Prune)}))
	return Call[wire.Plan](ctx, c, request)
}
