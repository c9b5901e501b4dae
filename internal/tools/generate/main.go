// Command generate writes the OpenAPI description and the Azure functions from the route table in internal/api and
// the types that its handlers take and give. Run it from the top of the repository, as make generate does.
package main

import (
	"encoding/json"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/api"
)

const (
	descriptionFile = "internal/openapi/openapi.json"
	functionsFolder = "functions"
)

func main() {
	if err := write(); err != nil {
		log.Fatal(err)
	}
}

func write() error {
	files, err := generate(".")
	if err != nil {
		return err
	}
	if err := os.RemoveAll(functionsFolder); err != nil {
		return err
	}
	for name, content := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(name, content, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// generate returns each file's content by its path below top.
func generate(top string) (map[string][]byte, error) {
	files := map[string][]byte{}
	document, err := describe(top)
	if err != nil {
		return nil, err
	}
	if files[descriptionFile], err = indented(document); err != nil {
		return nil, err
	}
	for name, trigger := range triggers() {
		bindings := map[string][]binding{"bindings": {trigger, {Name: "response", Type: "http", Direction: "out"}}}
		if files[functionsFolder+"/"+name+"/function.json"], err = indented(bindings); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func indented[T any](value T) ([]byte, error) {
	data, err := json.MarshalIndent(value, "", "  ")
	return append(data, '\n'), err
}

type binding struct {
	Name      string   `json:"name"`
	Type      string   `json:"type"`
	Direction string   `json:"direction"`
	AuthLevel string   `json:"authLevel,omitempty"`
	Methods   []string `json:"methods,omitempty"`
	Route     string   `json:"route,omitempty"`
}

var restOfPath = regexp.MustCompile(`\{(\w+)\.\.\.\}`)

// triggers gives each function's trigger. Routes that share a name share a function, which takes the last one's path.
func triggers() map[string]binding {
	// Without a function for the root, the host answers it with a blank page. It takes no empty route, so this one has
	// a parameter that only nothing fits.
	root := api.Route{Name: "Root", Method: http.MethodGet, Path: "/{nothing:maxlength(0)?}"}
	triggers := map[string]binding{}
	for _, route := range append(api.Routes(), root) {
		triggers[route.Name] = binding{
			Name: "request", Type: "httpTrigger", Direction: "in", AuthLevel: "anonymous",
			Methods: slices.Compact(append(triggers[route.Name].Methods, strings.ToLower(route.Method))),
			Route:   restOfPath.ReplaceAllString(route.Path[1:], "{*$1}"),
		}
	}
	return triggers
}
