package deploytest

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

const (
	pipelines           = top + "/infra/pipelines"
	examplePipeline     = "example/azure-pipelines.yml"
	oneDomainPipeline   = "example/one-domain.yml"
	functionAppPipeline = "function-app.yml"

	mainBranch  = "refs/heads/main"
	pullRequest = "refs/pull/7/merge"
)

// mapping is a YAML mapping. Its values are mappings, lists ([]any) and text.
type mapping = map[string]any

func readPipeline(t *testing.T, file string) string {
	t.Helper()
	return readFile(t, pipelines, file)
}

// expandPipeline does what Azure Pipelines does before a run: it includes the templates and evaluates ${{ }}. It knows
// the few constructs that infra/pipelines uses.
func expandPipeline(t *testing.T, source, branch string) mapping {
	t.Helper()
	return expander{t: t, folder: pipelines, branch: branch}.file(source, nil)
}

type expander struct {
	t              *testing.T
	folder, branch string
	names          mapping // parameters, and the variables of loops
}

var (
	expression  = regexp.MustCompile(`\$\{\{ (.+?) \}\}`)
	eachPattern = regexp.MustCompile(`^each (\w+) in (.+)$`)
	comparison  = regexp.MustCompile(`^(eq|ne)\((.+), (.+)\)$`)
)

func (e expander) file(source string, arguments mapping) mapping {
	var document mapping
	must(e.t, yaml.Unmarshal([]byte(source), &document))
	parameters := mapping{}
	declared, _ := document["parameters"].([]any)
	for _, item := range declared {
		name := item.(mapping)["name"].(string)
		if parameters[name] = arguments[name]; parameters[name] == nil {
			parameters[name] = item.(mapping)["default"]
		}
		if parameters[name] == nil {
			e.t.Fatalf("the parameter %s has no value", name)
		}
		if item.(mapping)["type"] == "boolean" { // as text, Azure Pipelines capitalizes it
			parameters[name] = strings.NewReplacer("true", "True", "false", "False").Replace(fmt.Sprint(parameters[name]))
		}
	}
	for name := range arguments {
		if parameters[name] == nil {
			e.t.Fatalf("unexpected parameter %s", name)
		}
	}
	delete(document, "parameters")
	e.names = mapping{"parameters": parameters}
	return e.mapping(document)
}

func (e expander) value(value any) any {
	switch value := value.(type) {
	case mapping:
		return e.mapping(value)
	case []any:
		return e.list(value)
	case string:
		if whole, ok := wholeExpression(value); ok {
			return e.evaluate(whole)
		}
		return expression.ReplaceAllStringFunc(value, func(part string) string { return e.value(part).(string) })
	}
	return fmt.Sprint(value)
}

func (e expander) mapping(source mapping) mapping {
	result := mapping{}
	for key, value := range source {
		directive, isDirective := wholeExpression(key)
		switch loop := eachPattern.FindStringSubmatch(directive); {
		case key == "isFlexConsumption": // the schema wants a task's boolean input as a boolean, and all else as text
			result[key] = value
		case !isDirective:
			result[e.value(key).(string)] = e.value(value)
		case loop != nil:
			for _, inner := range e.each(loop[1], loop[2]) {
				maps.Copy(result, inner.mapping(value.(mapping)))
			}
		case e.holds(directive):
			maps.Copy(result, e.mapping(value.(mapping)))
		}
	}
	return result
}

func (e expander) list(source []any) []any {
	result, taken := []any{}, false
	for _, item := range source {
		directive, body := directiveOf(item)
		entry, _ := item.(mapping)
		switch loop := eachPattern.FindStringSubmatch(directive); {
		case loop != nil:
			for _, inner := range e.each(loop[1], loop[2]) {
				result = append(result, inner.list(body)...)
			}
		case directive != "":
			if taken = (directive == "else" && !taken) || (directive != "else" && e.holds(directive)); taken {
				result = append(result, e.list(body)...)
			}
		case entry["template"] != nil:
			result = append(result, e.include(e.mapping(entry))...)
		default:
			result = append(result, e.value(item))
		}
	}
	return result
}

// each gives an expander for each turn of a loop. A mapping's elements have a key and a value.
func (e expander) each(name, collection string) (turns []expander) {
	elements, _ := e.evaluate(collection).([]any)
	if pairs, ok := e.evaluate(collection).(mapping); ok {
		for key, value := range pairs {
			elements = append(elements, mapping{"key": key, "value": value})
		}
	}
	for _, element := range elements {
		inner := e
		inner.names = maps.Clone(e.names)
		inner.names[name] = element
		turns = append(turns, inner)
	}
	return turns
}

func (e expander) include(reference mapping) []any {
	path := filepath.Join(e.folder, reference["template"].(string))
	if fromTop, ok := strings.CutSuffix(reference["template"].(string), "@entihub"); ok {
		path = filepath.Join(top, fromTop)
	}
	e.folder = filepath.Dir(path)
	arguments, _ := reference["parameters"].(mapping)
	template := e.file(readFile(e.t, path), arguments)
	if steps, ok := template["steps"].([]any); ok {
		return steps
	}
	return template["stages"].([]any)
}

func (e expander) holds(directive string) bool {
	condition, ok := strings.CutPrefix(directive, "if ")
	if !ok {
		e.t.Fatalf("unknown directive %q", directive)
	}
	if parts := comparison.FindStringSubmatch(condition); parts != nil {
		return strings.EqualFold(e.evaluate(parts[2]).(string), e.evaluate(parts[3]).(string)) == (parts[1] == "eq")
	}
	return e.evaluate(condition) != ""
}

// evaluate gives "" for a property that an object lacks, as Azure Pipelines does, but fails on an undeclared name.
func (e expander) evaluate(text string) any {
	if literal, ok := strings.CutPrefix(text, "'"); ok {
		return strings.TrimSuffix(literal, "'")
	}
	if text == "variables['Build.SourceBranch']" {
		return e.branch
	}
	var value any = e.names
	path := strings.Split(text, ".")
	for depth, name := range path {
		if value = value.(mapping)[name]; value != nil {
			continue
		}
		if depth == 0 || (depth == 1 && path[0] == "parameters") {
			e.t.Fatalf("unknown name in %q", text)
		}
		return ""
	}
	return value
}

func wholeExpression(text string) (string, bool) {
	if match := expression.FindStringSubmatch(text); match != nil && match[0] == text {
		return match[1], true
	}
	return "", false
}

// directiveOf reads a list item of the form `${{ directive }}: [body]`.
func directiveOf(item any) (directive string, body []any) {
	if entry, ok := item.(mapping); ok && len(entry) == 1 {
		for key, value := range entry {
			directive, _ = wholeExpression(key)
			body, _ = value.([]any)
		}
	}
	return directive, body
}
