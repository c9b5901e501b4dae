package api

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/policy"
)

// Param is a field of a handler's struct of parameters, or of a struct embedded in it. Its comment goes into the
// OpenAPI description. Its tags are:
//
//   - query, path or header: where it is, and its name;
//   - as: its parser, when that is not the one for its type;
//   - default, max and required:"true".
//
// A pointer is nil unless the parameter is given. Only a []string may be given more than once.
type Param struct {
	reflect.StructField
	In, Key string
	// Owner is the struct that declares the field.
	Owner reflect.Type

	parse parser
}

type parser func(string) (reflect.Value, error)

// parsers are found by a field's as tag, or else by its type.
var parsers = map[string]parser{
	"string":               parserOf(parseText),
	"[]string":             parserOf(func(text string) ([]string, error) { return []string{text}, nil }),
	"bool":                 parserOf(parseFlag),
	"int":                  parserOf(parseCount),
	"uint64":               parserOf(parseRevision),
	"api.entityTags":       parserOf(parseEntityTags),
	"api.sorting":          parserOf(parseSorting),
	"policy.Name":          parserOf(policy.ParseName),
	"policy.PrincipalType": parserOf(policy.ParsePrincipalType),
	"policy.Actions":       parserOf(policy.ParseCheckAction),
	"domain":               parserOf(policy.ParseDomain),
	"entity":               parserOf(policy.ParseEntity),
}

func parserOf[T any](parse func(string) (T, error)) parser {
	return func(text string) (reflect.Value, error) {
		value, err := parse(text)
		return reflect.ValueOf(&value).Elem(), err
	}
}

func paramsOf(t reflect.Type) (params []Param) {
	for _, field := range reflect.VisibleFields(t) {
		for _, in := range []string{"path", "query", "header"} {
			key, ok := field.Tag.Lookup(in)
			if !ok {
				continue
			}
			owner := t
			if depth := len(field.Index) - 1; depth > 0 {
				owner = t.FieldByIndex(field.Index[:depth]).Type
			}
			parse := parsers[cmp.Or(field.Tag.Get("as"), strings.TrimPrefix(field.Type.String(), "*"))]
			if parse == nil {
				panic("api: no parser for " + t.Name() + "." + field.Name)
			}
			params = append(params, Param{StructField: field, In: in, Key: key, Owner: owner, parse: parse})
		}
	}
	return params
}

func (c *call) readParams(params []Param, into reflect.Value) error {
	query, err := c.readQuery(params)
	if err != nil {
		return err
	}
	var errs fields.Errors
	for _, p := range params {
		var texts []string
		switch p.In {
		case "path":
			texts = []string{c.r.PathValue(p.Key)}
		case "header":
			if lines := c.r.Header.Values(p.Key); lines != nil {
				texts = []string{strings.Join(lines, ",")}
			}
		default:
			texts = query[p.Key]
		}
		errs.Add(p.Key, p.set(into.FieldByIndex(p.Index), texts))
	}
	return errs.Err()
}

const maxQueryParams = 1000

// readQuery refuses a parameter that the route does not take: a misspelt dryRun must never import.
func (c *call) readQuery(params []Param) (url.Values, error) {
	if c.r.URL.RawQuery == "" || c.route.Is(Public|AuthZen) {
		return nil, nil
	}
	// The query is read before the request has a slot, and each parameter in it may become an error.
	if strings.Count(c.r.URL.RawQuery, "&") >= maxQueryParams {
		return nil, fields.Invalid("query", fmt.Errorf("the limit is %d parameters", maxQueryParams))
	}
	var errs fields.Errors
	var known []string
	for _, p := range params {
		if p.In == "query" {
			known = append(known, p.Key)
		}
	}
	given, err := url.ParseQuery(c.r.URL.RawQuery)
	errs.Add("query", err)
	query := url.Values{}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		at := slices.IndexFunc(known, func(candidate string) bool { return strings.EqualFold(candidate, name) })
		switch {
		case at < 0:
			errs.Add("query", fmt.Errorf("unknown parameter %.60q: this route takes %s", name,
				cmp.Or(strings.Join(known, ", "), "none")))
		case !c.route.Is(SearchForm) || strings.TrimSpace(strings.Join(given[name], "")) != "":
			query[known[at]] = append(query[known[at]], given[name]...)
		}
	}
	return query, errs.Err()
}

func (p *Param) set(field reflect.Value, texts []string) error {
	fallback, hasDefault := p.Tag.Lookup("default")
	switch {
	case len(texts) == 0 && hasDefault:
		texts = []string{fallback}
	case len(texts) == 0 && p.Tag.Get("required") != "":
		return errors.New("the parameter is required")
	case len(texts) > 1 && p.Type != reflect.TypeFor[[]string]():
		return errors.New("the parameter is given twice")
	}
	for _, text := range texts {
		value, err := p.parse(text)
		if err != nil {
			return err
		}
		if limit, err := strconv.ParseInt(p.Tag.Get("max"), 10, 64); err == nil && value.Int() > limit {
			return fmt.Errorf("the limit is %d", limit)
		}
		switch field.Kind() {
		case reflect.Pointer:
			value = value.Addr()
		case reflect.Slice:
			value = reflect.AppendSlice(field, value)
		default:
		}
		field.Set(value)
	}
	return nil
}

func parseText(text string) (string, error) { return text, nil }

func parseFlag(text string) (bool, error) {
	value, err := strconv.ParseBool(text)
	if err != nil {
		return false, errors.New("expected true or false")
	}
	return value, nil
}

func parseCount(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		return 0, errors.New("expected a whole number, 0 or more")
	}
	return n, nil
}

func parseRevision(text string) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("expected a revision's number")
	}
	return n, nil
}

// entityTags are those of a header, without quotes. An empty header matches nothing, and a missing one gives nil.
type entityTags []string

func parseEntityTags(text string) (tags entityTags, _ error) {
	for tag := range strings.SplitSeq(text, ",") {
		// A proxy that compresses an answer marks its tag as weak.
		tags = append(tags, strings.Trim(strings.TrimPrefix(strings.TrimSpace(tag), "W/"), `"`))
	}
	return tags, nil
}

type pageParams struct {
	// Skip is how many items to skip.
	Skip int `query:"skip" default:"0"`
	// Take is how many items to return.
	Take int `query:"take" default:"100" max:"1000"`
}
