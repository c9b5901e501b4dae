package api

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

const (
	defaultTake   = 100
	maxTake       = 1000
	maxMessage    = 1000
	maxFaultsKept = 100
)

// inputError lists what is wrong with the values of a request.
type inputError struct {
	faults []wire.Fault
}

func (e *inputError) Error() string {
	messages := make([]string, len(e.faults))
	for i, fault := range e.faults {
		messages[i] = fault.Field + ": " + fault.Message
	}
	return strings.Join(messages, "; ")
}

// note keeps a fault, if err is one, so that a request's faults are all reported at once.
func (c *call) note(field string, err error) {
	if err == nil || len(c.faults) >= maxFaultsKept {
		return
	}
	c.faults = append(c.faults, faultIn(field, err))
}

func faultIn(field string, err error) wire.Fault {
	if syntax, ok := errors.AsType[*filter.SyntaxError](err); ok {
		return wire.Fault{Field: field, Line: 1, Column: syntax.Column, Message: syntax.Message}
	}
	return wire.Fault{Field: field, Message: err.Error()}
}

// invalid returns the faults noted so far, or nil.
func (c *call) invalid() error {
	if len(c.faults) == 0 {
		return nil
	}
	return &inputError{faults: c.faults}
}

// parsed returns what parse makes of a field's text, and notes its fault.
func parsed[T any](c *call, field, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	c.note(field, err)
	return value
}

// scope reads a domain and an entity, which nil leaves out.
func (c *call) scope(domain string, entity *string) policy.Scope {
	scope := policy.Scope{Domain: parsed(c, "domain", domain, policy.ParseDomain)}
	if entity != nil {
		scope.Entity = parsed(c, "entity", *entity, policy.ParseEntity)
	}
	return scope
}

// readQuery refuses a parameter that the route does not take: a misspelt dryRun must never import.
func (c *call) readQuery() error {
	if c.r.URL.RawQuery == "" {
		return nil
	}
	values, err := url.ParseQuery(c.r.URL.RawQuery)
	c.note("query", err)
	c.query = map[string]string{}
	known := strings.Fields(c.route.params)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		at := slices.IndexFunc(known, func(candidate string) bool { return strings.EqualFold(candidate, name) })
		if at < 0 {
			c.note("query", fmt.Errorf("unknown parameter %.60q: this route takes %s", name, cmp.Or(strings.Join(known, ", "), "none")))
			continue
		}
		if _, repeated := c.query[known[at]]; repeated || len(values[name]) > 1 {
			c.note(known[at], errors.New("the parameter is given twice"))
		}
		c.query[known[at]] = values[name][0]
	}
	return c.invalid()
}

// param returns what parse makes of a query parameter, or a fallback when it is not given.
func param[T any](c *call, name string, fallback T, parse func(string) (T, error)) T {
	text, given := c.query[name]
	if !given {
		return fallback
	}
	return parsed(c, name, text, parse)
}

func (c *call) flag(name string) bool {
	return param(c, name, false, func(text string) (bool, error) {
		value, err := strconv.ParseBool(text)
		if err != nil {
			return false, errors.New("expected true or false")
		}
		return value, nil
	})
}

func (c *call) count(name string, fallback, limit int) int {
	return param(c, name, fallback, func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		switch {
		case err != nil || n < 0:
			return 0, errors.New("expected a whole number, 0 or more")
		case n > limit:
			return 0, fmt.Errorf("the limit is %d", limit)
		}
		return n, nil
	})
}

func (c *call) page() (skip, take int) {
	return c.count("skip", 0, math.MaxInt), c.count("take", defaultTake, maxTake)
}

func (c *call) maxChanges() int { return c.count("maxChanges", math.MaxInt, math.MaxInt) }

func parseRevision(text string) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("expected a revision's number")
	}
	return n, nil
}

// intent reads the terms of a change. A message in the body replaces one in the query.
func (c *call) intent(message string) admin.Intent {
	message = strings.TrimSpace(cmp.Or(message, c.query["message"]))
	if utf8.RuneCountInString(message) > maxMessage || !utf8.ValidString(message) {
		c.note("message", fmt.Errorf("expected UTF-8 text within the limit of %d characters", maxMessage))
		message = ""
	}
	c.message = message
	return admin.Intent{Caller: c.caller, Message: message, Force: c.flag("force"), IfMatch: c.versions("If-Match")}
}

// versions reads a list of entity tags, quoted or not. An empty header matches nothing, and a missing one gives nil.
func (c *call) versions(header string) []string {
	var versions []string
	for _, line := range c.r.Header.Values(header) {
		for tag := range strings.SplitSeq(line, ",") {
			// A proxy that compresses an answer marks its tag as weak.
			versions = append(versions, strings.Trim(strings.TrimPrefix(strings.TrimSpace(tag), "W/"), `"`))
		}
	}
	return versions
}
