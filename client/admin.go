package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/entihub/entihub/client/wire"
)

const (
	// pageSize is the most assignments that the service gives at once.
	pageSize    = 1000
	maxRestarts = 8
)

// Me describes the caller.
func (c *Client) Me(ctx context.Context) (wire.Me, error) {
	return Call[wire.Me](ctx, c, Request{Method: http.MethodGet, Path: "/me"})
}

// AssignmentQuery selects assignments. A field that is empty selects all.
type AssignmentQuery struct {
	PrincipalType, Principal, Domain string
	// Entity is * for the assignments on whole domains.
	Entity string
	// Action is granted or implied.
	Action string
	// Text is part of a name or of the filter.
	Text  string
	Limit int
	// Names adds the principals' display names.
	Names bool
}

// Assignments lists those that the caller may see. All pages come from one revision, since a change between two of
// them would skip or repeat an assignment.
func (c *Client) Assignments(ctx context.Context, query AssignmentQuery) (wire.AssignmentList, error) {
	values := parameters(map[string]string{
		"principalType": query.PrincipalType, "principal": query.Principal, "domain": query.Domain,
		"entity": query.Entity, "action": query.Action, "q": query.Text, "names": boolParameter(query.Names),
	})
	list := wire.AssignmentList{Items: []wire.Assignment{}}
	for restarts := 0; restarts < maxRestarts; {
		take := pageSize
		if query.Limit > 0 {
			take = min(take, query.Limit-len(list.Items))
		}
		values.Set("skip", strconv.Itoa(len(list.Items)))
		values.Set("take", strconv.Itoa(take))
		page, err := Call[wire.AssignmentList](ctx, c,
			Request{Method: http.MethodGet, Path: "/permissions", Query: values})
		if err != nil {
			return list, err
		}
		if len(list.Items) > 0 && page.Revision != list.Revision {
			list.Items = list.Items[:0]
			restarts++
			continue
		}
		isLast := len(page.Items) == 0
		page.Items = append(list.Items, page.Items...)
		list = page
		if isLast || len(list.Items) >= list.Total || len(list.Items) == query.Limit {
			return list, nil
		}
	}
	return list, errors.New("others keep changing these assignments: try again")
}

// ExportOptions say what to export. The zero value is all domains, as they are now.
type ExportOptions struct {
	Domain   string
	Revision *uint64
	// Names adds the principals' display names, as comments.
	Names bool
}

// Export is a permissions file, and the revision that it shows.
type Export struct {
	YAML     []byte
	Revision uint64
}

// Export returns the assignments as YAML.
func (c *Client) Export(ctx context.Context, options ExportOptions) (Export, error) {
	query := parameters(map[string]string{"domain": options.Domain, "names": boolParameter(options.Names)})
	if options.Revision != nil {
		query.Set("revision", fmt.Sprint(*options.Revision))
	}
	response, err := c.Do(ctx, Request{Method: http.MethodGet, Path: "/permissions/yaml", Query: query})
	if err != nil {
		return Export{}, err
	}
	// A proxy's sign-in page is a 200 too, and must not replace a team's file.
	revision, err := strconv.ParseUint(strings.Trim(response.Header.Get("ETag"), `W/"`), 10, 64)
	if err != nil || !bytes.Contains(response.Body, []byte("permissions:")) {
		return Export{}, fmt.Errorf("%s did not answer with an export, so check the address", c.address)
	}
	return Export{YAML: response.Body, Revision: revision}, nil
}

// ChangeOptions control a change to many assignments.
type ChangeOptions struct {
	// DryRun only plans.
	DryRun bool
	// Force makes the change even if the caller loses the right to undo it, or no assignments are left. It also stores
	// names and filters that would be refused. Accept does the same for chosen causes only.
	Force bool
	// Strict refuses the change if it has any warning.
	Strict bool
	// Accept has warning codes with commas between, such as "lock_out,many_removed". Those warnings pass Strict, and
	// those refusals are overridden as Force would. A refusal's Problem.Accept lists the codes that it needs.
	Accept string
	// Message is kept with the revision.
	Message string
	// IfRevision refuses the change unless this is still the current revision.
	IfRevision *uint64
	// MaxChanges cuts the plan's list of changes, unless it is 0. The counts still cover all changes.
	MaxChanges int
	// Names adds the principals' display names to the plan.
	Names bool
}

func (o ChangeOptions) request(path string) Request {
	request := Request{Method: http.MethodPost, Path: path, Header: http.Header{}, ReadOnly: o.DryRun}
	request.Query = parameters(map[string]string{
		"dryRun": boolParameter(o.DryRun), "force": boolParameter(o.Force), "strict": boolParameter(o.Strict),
		"accept": o.Accept, "message": o.Message, "names": boolParameter(o.Names),
	})
	if o.MaxChanges > 0 {
		request.Query.Set("maxChanges", strconv.Itoa(o.MaxChanges))
	}
	if o.IfRevision != nil {
		request.Header.Set("If-Match", fmt.Sprintf(`"%d"`, *o.IfRevision))
	}
	return request
}

// ImportOptions control an import.
type ImportOptions struct {
	ChangeOptions
	// Domain is the one to replace. If it is empty, all are.
	Domain string
	// Variables, each NAME=VALUE, fill ${NAME} in the file's names and in the texts of its filters.
	Variables []string
	// Importer is who will apply a dry run's file. The plan then says whether they would lock themselves out.
	Importer string
	// Entities, unless it is nil, is a YAML file of entity definitions. They replace those of Domain, or of all
	// domains, in the same revision. Errors and warnings about this file have the Field wire.PartEntities.
	Entities []byte
	// DefinitionsPending lets a dry run's filters disagree with the stored definitions, for a caller that will replace
	// those with Define first. Entities does both in one step.
	DefinitionsPending bool
}

// Import replaces the assignments with those of a YAML file, all or nothing.
func (c *Client) Import(ctx context.Context, yaml []byte, options ImportOptions) (wire.Plan, error) {
	request := options.request("/permissions/yaml")
	body, contentType, err := importBody(yaml, options.Entities)
	if err != nil {
		return wire.Plan{}, err
	}
	request.Body = body
	request.Header.Set("Content-Type", contentType)
	maps.Copy(request.Query, parameters(map[string]string{
		"domain": options.Domain, "importer": options.Importer,
		"definitionsPending": boolParameter(options.DefinitionsPending),
	}))
	request.Query["var"] = options.Variables
	return Call[wire.Plan](ctx, c, request)
}

func importBody(permissions, entities []byte) (body []byte, contentType string, err error) {
	if entities == nil {
		return permissions, "application/yaml", nil
	}
	var buffer bytes.Buffer
	form := multipart.NewWriter(&buffer)
	addFile := func(name string, content []byte) error {
		part, err := form.CreateFormFile(name, name+".yaml")
		if err == nil {
			_, err = part.Write(content)
		}
		return err
	}
	err = errors.Join(addFile(wire.PartPermissions, permissions), addFile(wire.PartEntities, entities), form.Close())
	return buffer.Bytes(), form.FormDataContentType(), err
}

// Change makes all the changes of a set in one revision, or none.
func (c *Client) Change(ctx context.Context, set wire.ChangeSet, options ChangeOptions) (wire.Plan, error) {
	request := options.request("/permissions/changes")
	request.JSON = set
	return Call[wire.Plan](ctx, c, request)
}

// Restore makes a new revision with the assignments of an old one. It brings back the definitions that are missing
// now, and warns about those that have changed.
func (c *Client) Restore(ctx context.Context, revision uint64, options ChangeOptions) (wire.Plan, error) {
	return Call[wire.Plan](ctx, c, options.request(fmt.Sprintf("/revisions/%d/restore", revision)))
}

// RestoreWithDefinitions is like Restore, but also sets all definitions to how they were.
func (c *Client) RestoreWithDefinitions(
	ctx context.Context, revision uint64, options ChangeOptions,
) (wire.Plan, error) {
	request := options.request(fmt.Sprintf("/revisions/%d/restore", revision))
	request.Query.Set("definitions", "true")
	return Call[wire.Plan](ctx, c, request)
}

// Revert makes a new revision that undoes one revision, and keeps the later ones.
func (c *Client) Revert(ctx context.Context, revision uint64, options ChangeOptions) (wire.Plan, error) {
	return Call[wire.Plan](ctx, c, options.request(fmt.Sprintf("/revisions/%d/revert", revision)))
}

func boolParameter(set bool) string {
	if set {
		return "true"
	}
	return ""
}

// parameters leaves out those that are empty.
func parameters(all map[string]string) url.Values {
	values := url.Values{}
	for name, value := range all {
		if value != "" {
			values.Set(name, value)
		}
	}
	return values
}
