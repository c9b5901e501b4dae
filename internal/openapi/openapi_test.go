package openapi_test

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/openapi"
)

func load(t *testing.T) *openapi3.T {
	t.Helper()
	document, err := openapi3.NewLoader().LoadFromData(openapi.Document)
	if err != nil {
		t.Fatal(err)
	}
	return document
}

func TestDocumentAndItsExamplesAreValid(t *testing.T) {
	if err := load(t).Validate(t.Context(), openapi3.EnableExamplesValidation()); err != nil {
		t.Fatal(err)
	}
}

func TestResponseSchemasHaveTheFieldsOfTheirTypes(t *testing.T) {
	schemas := load(t).Components.Schemas
	for _, response := range []any{
		wire.Health{}, wire.ClientConfig{}, wire.Actor{}, wire.Me{}, wire.Row{}, wire.RowList{}, wire.Suggestions{},
		wire.FilterVerdict{}, wire.Change{}, wire.Plan{}, wire.Decision{}, wire.BatchResult{}, wire.RowsResult{},
		wire.Right{}, wire.Holder{}, wire.ScopeAccess{}, wire.SubjectAccess{}, wire.Key{}, wire.NewKey{}, wire.KeyList{},
		wire.Revision{}, wire.RevisionList{}, wire.RevisionDiff{}, wire.Fault{}, wire.Problem{},
	} {
		kind := reflect.TypeOf(response)
		t.Run(kind.Name(), func(t *testing.T) {
			schema := schemas[kind.Name()].Value
			all, always := jsonFields(kind)
			if got := slices.Sorted(maps.Keys(schema.Properties)); !slices.Equal(got, all) {
				t.Errorf("properties are %v, want %v", got, all)
			}
			if got := slices.Sorted(slices.Values(schema.Required)); !slices.Equal(got, always) {
				t.Errorf("required are %v, want %v", got, always)
			}
			if open := schema.AdditionalProperties.Has; open == nil || *open {
				t.Error("additionalProperties is not false")
			}
		})
	}
}

func TestRequestSchemasHaveTheFieldsOfTheirTypes(t *testing.T) {
	schemas := load(t).Components.Schemas
	for _, request := range []any{
		wire.RowInput{}, wire.FilterInput{}, wire.Subject{}, wire.Check{}, wire.Batch{}, wire.SubjectQuery{}, wire.KeyInput{},
	} {
		kind := reflect.TypeOf(request)
		all, _ := jsonFields(kind)
		if got := slices.Sorted(maps.Keys(schemas[kind.Name()].Value.Properties)); !slices.Equal(got, all) {
			t.Errorf("%s has the properties %v, want %v", kind.Name(), got, all)
		}
	}
}

// jsonFields gives the sorted names of a struct's JSON fields, and of those that are never left out.
func jsonFields(kind reflect.Type) (all, always []string) {
	for _, field := range ownAndEmbeddedFields(kind) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name != "" {
			all = append(all, name)
		}
		if name != "" && options == "" {
			always = append(always, name)
		}
	}
	slices.Sort(all)
	slices.Sort(always)
	return all, always
}

func ownAndEmbeddedFields(kind reflect.Type) (fields []reflect.StructField) {
	for field := range kind.Fields() {
		if field.Anonymous {
			fields = append(fields, ownAndEmbeddedFields(field.Type)...)
		} else {
			fields = append(fields, field)
		}
	}
	return fields
}
