package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"strconv"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/authzen"
)

const introduction = `Decides who may do what to master data, and keeps the assignments that say so.

Under /api/v1, the names of fields and query parameters are accepted in any case, ` +
	`and an unknown or repeated one is a 400. A JSON body may be 1 MiB unless its route says otherwise. ` +
	`Send a token or an API key, never both.`

var (
	noneType = reflect.TypeFor[api.None]()
	yamlType = reflect.TypeFor[api.YAML]()
)

// describe builds the OpenAPI description, and validates it and its examples.
func describe(top string) (*openapi3.T, error) {
	s := newSchemas(top)
	credentials := openapi3.SecuritySchemes{
		"token": {Value: openapi3.NewJWTSecurityScheme().WithDescription(
			"An Entra ID access token with the role entihub.user, entihub.checker or entihub.admin.")},
		"apiKey": {Value: &openapi3.SecurityScheme{Type: "apiKey", In: "header", Name: wire.APIKeyHeader}},
	}
	document := &openapi3.T{
		OpenAPI: "3.0.3",
		Info:    &openapi3.Info{Title: "EntiHub Users & Permissions", Version: "1", Description: introduction},
		Servers: openapi3.Servers{{URL: "/"}}, Security: openapi3.SecurityRequirements{{"token": {}}, {"apiKey": {}}},
		Components: &openapi3.Components{Schemas: s.named, Responses: s.failures(), SecuritySchemes: credentials},
	}
	// Only a tag refers to this type.
	s.of(reflect.TypeFor[authzen.Item](), "", true)
	for _, route := range api.Routes() {
		if route.Handler.Answer == nil {
			continue
		}
		if document.Tags.Get(route.Tag) == nil {
			document.Tags = append(document.Tags, &openapi3.Tag{Name: route.Tag, Description: api.Tags[route.Tag]})
		}
		document.AddOperation(route.Path, route.Method, s.operation(route))
	}
	if s.err != nil {
		return nil, s.err
	}
	data, err := json.Marshal(document)
	if err != nil {
		return nil, err
	}
	loaded, err := openapi3.NewLoader().LoadFromData(data)
	if err != nil {
		return nil, err
	}
	return document, loaded.Validate(context.Background(), openapi3.EnableExamplesValidation())
}

func (s *schemas) failures() openapi3.ResponseBodies {
	schema := s.of(reflect.TypeFor[wire.Problem](), "", false)
	problem := openapi3.NewResponse().WithDescription("The request was refused or failed. code says why.").
		WithContent(openapi3.NewContentWithSchemaRef(schema, []string{"application/problem+json"}))
	problem.Headers = openapi3.Headers{
		"WWW-Authenticate": header("With a 401.", false),
		"Retry-After":      header("With a 429, or a 503 that may pass: the seconds to wait.", false),
	}
	text := openapi3.NewResponse().WithDescription("The call itself was refused or failed. The text is the cause.").
		WithJSONSchema(openapi3.NewStringSchema())
	return openapi3.ResponseBodies{"Problem": {Value: problem}, "AuthZenError": {Value: text}}
}

func header(description string, required bool) *openapi3.HeaderRef {
	return &openapi3.HeaderRef{Value: &openapi3.Header{Parameter: openapi3.Parameter{
		Description: description, Required: required, Schema: openapi3.NewStringSchema().NewRef(),
	}}}
}

func (s *schemas) operation(route api.Route) *openapi3.Operation {
	operation := &openapi3.Operation{
		OperationID: route.Name, Tags: []string{route.Tag}, Summary: route.Summary, Description: route.Description,
		Responses: s.responses(route),
	}
	if route.Is(api.Public) {
		operation.Security = openapi3.NewSecurityRequirements()
	}
	for _, param := range route.Handler.Params {
		operation.AddParameter(s.parameter(param))
	}
	if body := route.Handler.Body; body != noneType {
		content := s.content(body, route.Example, true)
		operation.RequestBody = &openapi3.RequestBodyRef{
			Value: &openapi3.RequestBody{Required: !route.Is(api.OptionalBody), Content: content},
		}
	}
	return operation
}

func (s *schemas) responses(route api.Route) *openapi3.Responses {
	failure := &openapi3.ResponseRef{Ref: "#/components/responses/Problem"}
	if route.Is(api.AuthZen) {
		failure.Ref = "#/components/responses/AuthZenError"
	}
	responses := &openapi3.Responses{}
	// No range such as 4XX: NSwag copies it into C# that does not compile. The default covers the other statuses.
	responses.Set("400", failure)
	responses.Set("default", failure)
	if route.Handler.Answer == noneType {
		responses.Set("204", &openapi3.ResponseRef{Value: openapi3.NewResponse().WithDescription("Done.")})
		return responses
	}
	if route.Statuses == nil {
		route.Statuses = []int{http.StatusOK}
	}
	for _, status := range route.Statuses {
		response := openapi3.NewResponse().WithDescription(http.StatusText(status) + ".").
			WithContent(s.content(route.Handler.Answer, "", false))
		if route.ETag != "" {
			response.Headers = openapi3.Headers{"ETag": header(route.ETag, true)}
			if status == http.StatusCreated {
				response.Headers["Location"] = header("The address of what was created.", true)
			}
		}
		responses.Set(strconv.Itoa(status), &openapi3.ResponseRef{Value: response})
	}
	return responses
}

func (s *schemas) content(t reflect.Type, example string, inRequest bool) openapi3.Content {
	media := &openapi3.MediaType{}
	if t == yamlType {
		// As plain text, generated clients would send the file quoted as a JSON string.
		media.Schema = openapi3.NewStringSchema().WithFormat("binary").NewRef()
		if example != "" {
			media.Example = example
		}
		return openapi3.Content{"application/yaml": media}
	}
	media.Schema = s.of(t, "", inRequest)
	if example != "" {
		media.Example = json.RawMessage(example)
	}
	return openapi3.Content{"application/json": media}
}

func (s *schemas) parameter(param api.Param) *openapi3.Parameter {
	t := param.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.PkgPath() != "" {
		// The service's own types are parsed from text.
		t = reflect.TypeFor[string]()
	}
	schema := s.of(t, param.Tag, true)
	if t.Kind() == reflect.Int {
		schema.Value.WithMin(0)
	}
	if limit, err := strconv.ParseFloat(param.Tag.Get("max"), 64); err == nil {
		schema.Value.WithMax(limit)
	}
	if fallback, ok := param.Tag.Lookup("default"); ok {
		if err := json.Unmarshal([]byte(fallback), &schema.Value.Default); err != nil {
			s.fail(fmt.Errorf("the default of %s is not JSON: %w", param.Key, err))
		}
	}
	return &openapi3.Parameter{
		Name: param.Key, In: param.In, Required: param.In == "path" || param.Tag.Get("required") != "", Schema: schema,
		Description: s.fieldComment(param.Owner, param.Name),
	}
}
