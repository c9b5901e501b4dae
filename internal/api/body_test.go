package api_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestABodyIsReadInTheCharsetThatItDeclares(t *testing.T) {
	admin := start(t).As("admin")
	wide := func(text string) (bigEndian string) {
		for _, r := range text {
			bigEndian += string([]byte{byte(r >> 8), byte(r)})
		}
		return bigEndian
	}
	const name = "Tr\u017eby \u00e9"
	for charset, encode := range map[string]func(string) string{
		"ISO-8859-2":     strings.NewReplacer("\u017e", "\xbe", "\u00e9", "\xe9").Replace,
		`"windows-1250"`: strings.NewReplacer("\u017e", "\x9e", "\u00e9", "\xe9").Replace,
		"iso-8859-1":     strings.NewReplacer("\u017e", "\x9e", "\u00e9", "\xe9").Replace,
		"utf-16be":       wide,
		// These two declare wrongly, and the bytes show it.
		"latin1":   strings.Clone,
		"utf-16le": func(text string) string { return wide("\ufeff" + text) },
	} {
		sender := admin.With("Content-Type", "application/json; charset="+charset)
		sender.Post(authorize, encode(`{"domain":"`+name+`","action":"read"}`)).Want(http.StatusOK, name)
		sender.Post(yamlPath+"?dryRun=true",
			encode("permissions:\n- {users: a@b, domains: "+name+", entities: [], actions: read}\n")).
			Want(http.StatusOK, name, `"warnings":[]`)
	}
	const check = "{\"domain\":\"\xa5\",\"action\":\"read\"}"
	admin.With("Content-Type", "application/json; charset=iso-8859-3").Post(authorize,
		check).Want(http.StatusBadRequest, "not in the charset")
	admin.With("Content-Type", "application/json; charset=runic").Post(authorize, check).Want(http.StatusBadRequest,
		"runic")
	admin.With("Content-Type", "application/json; charset=utf-8").Post(authorize, check).Want(http.StatusBadRequest,
		"not UTF-8")
}

func TestAFileThatCurlHasMangledIsAnsweredWithTheRightOption(t *testing.T) {
	admin := start(t).As("admin")
	file := "permissions:\n" + strings.Repeat("  - users: [a@b]\n    domains: [D]\n    entities: []\n    actions: "+
		"[read]\n", 50)
	for _, whole := range []string{file, "# Ours\n" + file, "---\n" + file, "\ufeff" + file} {
		for _, lineEnd := range []string{"", " "} {
			admin.Post(yamlPath, strings.ReplaceAll(whole, "\n", lineEnd)).Want(http.StatusBadRequest, "invalid_yaml",
				"--data-binary")
		}
	}
	form := "--cut\r\nContent-Disposition: form-data; name=\"file\"\r\n\r\n" + file + "\r\n--cut--\r\n"
	for _, path := range []string{yamlPath, authorize} {
		admin.With("Content-Type", "multipart/form-data; boundary=cut").Post(path, form).Want(http.StatusBadRequest,
			"--data-binary")
	}
	admin.Post(yamlPath, `permissions: [{users: a@b, domains: "D #1", entities: [], `+
		`actions: read}]`).Want(http.StatusOK)
}

// Some generated clients send null for every field that is not set.
func TestNullMeansLeftOutInEveryField(t *testing.T) {
	for _, route := range api.Routes() {
		if !strings.HasPrefix(route.Example, "{") || strings.Contains(route.Path, "{") {
			continue
		}
		schema := contract.operations[route.Method+" "+route.Path].Operation.RequestBody.Value.Content.Get("application/json").Schema.Value
		var example any
		if err := json.Unmarshal([]byte(route.Example), &example); err != nil {
			t.Fatal(err)
		}
		plain := servicetest.JSON(example)
		addNulls(example, schema)
		withNulls := servicetest.JSON(example)
		want, got := start(t).WithDirectory().As("admin").Do(route.Method, route.Path, plain),
			start(t).WithDirectory().As("admin").Do(route.Method, route.Path, withNulls)
		// The answer to a change holds ids and times.
		if want.Status >= http.StatusBadRequest || got.Status != want.Status ||
			!route.Is(api.Audited) && got.Body != want.Body {
			t.Errorf("%s answers its example with %d %s, and %s with %d %s", route.Name, want.Status, want.Body,
				withNulls, got.Status, got.Body)
		}
	}
}

func addNulls(value any, schema *openapi3.Schema) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			addNulls(item, schema.Items.Value)
		}
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
			if field, given := value[name]; given {
				addNulls(field, schema.Properties[name].Value)
			} else {
				value[name] = nil
			}
		}
	}
}

func TestDropFilterRemovesAFilterThatLeavingItOutDoesNot(t *testing.T) {
	admin := start(t).As("admin")
	path := admin.Post(permissions,
		`{"principal":"a@b","domain":"D","entity":"E","actions":["read"],`+
			`"rowFilterDsl":"[N] > 1"}`).Header.Get("Location")
	admin.Do(http.MethodPut, path, `{"actions":["read"],"dropFilter":false}`).Want(http.StatusConflict,
		"filter_dropped")
	admin.Do(http.MethodPut, path,
		`{"actions":["read"],"dropFilter":true,"rowFilterDsl":"[N] > 2"}`).Want(http.StatusBadRequest, "only one")
	admin.Do(http.MethodPut, path, `{"actions":["read"],"dropFilter":true}`).Want(http.StatusOK, `"rowFilterDsl":null`)
}
