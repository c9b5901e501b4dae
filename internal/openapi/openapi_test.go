package openapi_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/entihub/entihub/internal/openapi"
)

// The rules here are those that NSwag and oapi-codegen need, to make clients that send and read what was meant.
func TestEverySchemaSuitsGeneratedClients(t *testing.T) {
	document, err := openapi3.NewLoader().LoadFromData(openapi.Document)
	if err != nil {
		t.Fatal(err)
	}
	if len(document.Components.Parameters) > 0 {
		t.Error("a named parameter becomes a type, whose name can clash with a schema's")
	}
	for _, item := range document.Paths.Map() {
		for _, operation := range item.Operations() {
			name := operation.OperationID
			if operation.Responses.Value("400") == nil || operation.Responses.Default() == nil {
				t.Errorf("%s needs a 400 and a default answer, for errors to be typed", name)
			}
			if operation.RequestBody != nil {
				checkContent(t, name, operation.RequestBody.Value.Content, true)
			}
			for status, response := range operation.Responses.Map() {
				if _, err := strconv.Atoi(status); err != nil && status != "default" {
					t.Errorf(
						"%s answers %s: NSwag writes a range into its C# as it is, which does not compile",
						name,
						status,
					)
				}
				checkContent(t, name+" answer", response.Value.Content, false)
			}
		}
	}
}

func checkContent(t *testing.T, name string, content openapi3.Content, inRequest bool) {
	for mediaType, media := range content {
		schema := media.Schema.Value
		if mediaType == "application/yaml" && (!schema.Type.Is("string") || schema.Format != "binary") {
			t.Errorf("%s: a file that is not a binary string is sent quoted, as JSON", name)
		}
		checkSchema(t, name, schema, inRequest)
	}
}

func checkSchema(t *testing.T, path string, schema *openapi3.Schema, inRequest bool) {
	if len(schema.OneOf)+len(schema.AnyOf) > 0 {
		t.Errorf("%s: of several kinds, a client reads only the first; use {}", path)
	}
	if schema.Type.Is("number") {
		t.Errorf("%s: a number is read as a float32; use an integer, or {}", path)
	}
	if values := schema.AdditionalProperties.Schema; values != nil {
		if values.Value.Enum != nil {
			t.Errorf("%s: an enum in a map is sent as a number", path)
		}
		checkSchema(t, path+".*", values.Value, inRequest)
	}
	if schema.Items != nil {
		if inRequest && schema.Items.Value.Enum != nil {
			t.Errorf("%s: an enum in a list can be sent as a number", path)
		}
		checkSchema(t, path+"[]", schema.Items.Value, inRequest)
	}
	for _, part := range schema.AllOf {
		checkSchema(t, path, part.Value, inRequest)
	}
	for name, property := range schema.Properties {
		if inRequest && !slices.Contains(schema.Required, name) {
			checkOptional(t, path, name, property.Value)
		}
		checkSchema(t, path+"."+name, property.Value, inRequest)
	}
}

func checkOptional(t *testing.T, path, name string, field *openapi3.Schema) {
	if (field.Type.Is("integer") || field.Enum != nil || field.Format == "date-time") && !field.Nullable {
		t.Errorf("%s.%s: unless it is nullable, its zero or first value is sent when it is not set", path, name)
	}
	// In a grant, null is the same as left out.
	if name == "rowFilterDsl" && field.Nullable && !strings.HasSuffix(path, "[]") {
		t.Errorf("%s.%s: null would be sent when it is not set, and drop the filter", path, name)
	}
}
