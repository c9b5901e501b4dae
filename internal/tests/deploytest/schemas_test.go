package deploytest

import (
	"maps"
	"os"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// publishedSchema loads one of the schemas that Microsoft and SchemaStore publish. They are no part of this repository
// and no package installs them, so their absence is a skip even in CI.
func publishedSchema(t *testing.T, name string) *jsonschema.Schema {
	t.Helper()
	folder := os.Getenv("ENTIHUB_TEST_SCHEMAS")
	if folder == "" {
		t.Skipf(
			"not run: set ENTIHUB_TEST_SCHEMAS to a folder that contains %s (docs/deployment.md says where it is published)",
			name,
		)
	}
	document := readJSON[map[string]any](t, folder, name)
	// The schema of function.json claims draft 4 but uses const.
	document["$schema"] = "http://json-schema.org/draft-07/schema#"
	compiler := jsonschema.NewCompiler()
	must(t, compiler.AddResource(name, document))
	schema, err := compiler.Compile(name)
	must(t, err)
	return schema
}

// wantValid also breaks the document with one wrong value, to show that the schema can refuse it.
func wantValid(t *testing.T, schema *jsonschema.Schema, name string, document map[string]any, keyToBreak string) {
	t.Helper()
	if err := schema.Validate(document); err != nil {
		t.Errorf("%s: %.2000s", name, err)
	}
	broken := maps.Clone(document)
	broken[keyToBreak] = []any{mapping{"type": "wrong"}}
	if schema.Validate(broken) == nil {
		t.Errorf("%s passes even with a wrong %s", name, keyToBreak)
	}
}

func TestHostFileFitsItsSchema(t *testing.T) {
	wantValid(
		t,
		publishedSchema(t, "host.schema.json"),
		"host.json",
		readJSON[map[string]any](t, top, "host.json"),
		"customHandler",
	)
}

func TestFunctionsFitTheirSchema(t *testing.T) {
	schema := publishedSchema(t, "function.schema.json")
	for _, path := range find(t, top, "functions", "*", "function.json") {
		wantValid(t, schema, path, readJSON[map[string]any](t, path), "bindings")
	}
}

// The templates are validated as they expand, since the schema knows no template expressions.
func TestPipelinesFitTheirSchema(t *testing.T) {
	schema := publishedSchema(t, "azure-pipelines.schema.json")
	for _, file := range []string{examplePipeline, oneDomainPipeline, functionAppPipeline} {
		for _, branch := range []string{mainBranch, pullRequest} {
			wantValid(t, schema, file+" on "+branch, expandPipeline(t, readPipeline(t, file), branch), "stages")
		}
	}
}
