package policyfile

import (
	"fmt"
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/client/wire"
)

// Variables are the values that fill ${NAME} in a file's names and filters. One that has no value is left as it is
// written, and so refused.
type Variables map[string]string

var (
	variableName = regexp.MustCompile(`^[A-Za-z_][\w.-]*$`)
	placeholder  = regexp.MustCompile(`\$\{[^{}]*\}`)
	// filterText matches a filter's column names and texts, and notes a text that is a pattern.
	filterText = regexp.MustCompile(`\[(?:[^\]]|\]\])*\]|(?i:LIKE\s*N?)?'(?:[^']|'')*'`)
	// listLike matches a separator, a JSON array, and short codes or addresses with spaces between them.
	listLike = regexp.MustCompile(`[,;|，、\t\n]|^\[.*\]$|^[A-Z\d]{2,3}( +[A-Z\d]{2,3})+$|@\S+ +\S+@`)
)

// ParseVariables reads a list of NAME=VALUE.
func ParseVariables(pairs []string) (Variables, error) {
	variables := Variables{}
	for _, pair := range pairs {
		name, value, found := strings.Cut(pair, "=")
		switch _, repeated := variables[name]; {
		case !found || !variableName.MatchString(name):
			return nil, fmt.Errorf("%.60q is not NAME=VALUE with a name of letters, digits and _", pair)
		case repeated:
			return nil, fmt.Errorf("the variable %.60s is given twice", name)
		case strings.TrimSpace(value) == "" || len(value) > maxNameSize:
			return nil, fmt.Errorf("the variable %.60s needs a value, of at most %d bytes", name, maxNameSize)
		}
		variables[name] = value
	}
	return variables, nil
}

func (v Variables) inName(text string) string { return v.fill(text, strings.NewReplacer()) }

// inFilter fills only within texts and column names, so that a value can never become part of the condition.
func (v Variables) inFilter(filter string) (filled string, err error) {
	if len(v) == 0 {
		return filter, nil
	}
	return filterText.ReplaceAllStringFunc(filter, func(part string) string {
		if part[0] == '[' {
			return v.fill(part, strings.NewReplacer("]", "]]"))
		}
		text := v.fill(part, strings.NewReplacer("'", "''"))
		if part[0] != '\'' && text != v.fill(part, strings.NewReplacer("'", "''", "%", "", "_", "")) {
			err = fmt.Errorf("a variable puts %% or _ into the pattern %.60s, where it would be a wildcard: "+
				"use StartsWith, EndsWith or Contains", part)
		}
		return text
	}), err
}

func (v Variables) fill(text string, escape *strings.Replacer) string {
	if len(v) == 0 {
		return text
	}
	// Past this size the result is refused anyway, and must not grow without bound.
	const enough = 64 << 10
	size := 0
	return placeholder.ReplaceAllStringFunc(text, func(written string) string {
		value, known := v[nameOfVariable(written)]
		size += len(value)
		if !known || size > enough {
			return written
		}
		return escape.Replace(value)
	})
}

// warnAboutLists warns about each variable in a node that looks like a list, and reports whether there was one. Filled
// in as one value, "RU,BY" matches neither RU nor BY, so a NOT IN with it excludes nothing.
func (r *entryReader) warnAboutLists(node *yaml.Node) (found bool) {
	if len(r.options.Variables) == 0 {
		return false
	}
	for _, written := range placeholder.FindAllString(node.Value, -1) {
		value := r.options.Variables[nameOfVariable(written)]
		if listLike.MatchString(strings.TrimSpace(value)) {
			found = true
			r.warnings.Add(positionOf(node).warningf(wire.WarnVariableList,
				"%s is %.60q, which looks like a list but is used as one value: use one variable for each item",
				written, value))
		}
	}
	return found
}

func nameOfVariable(placeholder string) string { return placeholder[len("${") : len(placeholder)-1] }
