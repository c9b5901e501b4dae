package policyfile

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// The keys of an entry. The first three are in the order of the principal types.
const (
	usersKey = iota
	groupsKey
	apiKeysKey
	domainsKey
	entitiesKey
	actionsKey
	filterKey
	expiryKey
	descriptionKey
)

var entrySchema = &schema{"an entry", []string{
	"users", "groups", "apiKeys", "domains", "entities", "actions", "rowFilterDsl", "expiresAt", "description",
}}

type entry struct {
	intake.Entry
	at, filterAt position
}

var wholeDomain = []*intake.Written{intake.ExactName(policy.Name{})}

// keyValue is the parsed value of one key of an entry.
type keyValue struct {
	names []*intake.Written
	// count and size are the number and the bytes of all the names that are meant.
	count, size    int64
	hasWholeDomain bool
	grant          policy.Grant
	description    string
	invalid        bool
}

type keyedNode struct {
	key  int
	node *yaml.Node
}

type parsedFilter struct {
	filter *policy.Filter
	err    error
}

type entryReader struct {
	*reader
	options Options
	names   [actionsKey]map[string]name
	// positions has where each name that may get a warning first occurs.
	positions map[*intake.Written]position
	filters   map[string]parsedFilter
	shared    map[keyedNode]keyValue
	// totalAssignments and size add up the entries so far, before any are merged.
	totalAssignments, totalSize int64
}

// readAssignments returns the assignments of the entries that are valid.
func readAssignments(r *reader, list value, o Options) []*policy.Assignment {
	er := entryReader{
		reader: r, options: o, positions: map[*intake.Written]position{},
		filters: map[string]parsedFilter{}, shared: map[keyedNode]keyValue{},
	}
	for key := range er.names {
		er.names[key] = map[string]name{}
	}
	var entries []*entry
	for item, at := range r.items(list) {
		if e := er.entry(item, at); e != nil {
			entries = append(entries, e)
		}
	}
	return er.expand(entries)
}

func (r *entryReader) entry(v value, at position) *entry {
	before := r.errorCount
	f := r.fields(v, entrySchema)
	// The lengths of the lists are enough to refuse a huge entry, before any name is read.
	length := func(key int) int64 { return f.values[key].length() }
	if !r.withinLimit(at, length(usersKey)+length(groupsKey)+length(apiKeysKey), length(domainsKey),
		max(length(entitiesKey), 1)) {
		return nil
	}
	var c [maxKeys]keyValue
	for key, v := range f.values {
		if v.node != nil {
			c[key] = r.keyValue(key, v)
			f.invalid = f.invalid || c[key].invalid
		}
	}
	r.checkComplete(v.node, &f, &c)
	if f.invalid || r.errorCount > before || r.stopped() {
		return nil
	}
	grant := policy.Grant{
		Actions: c[actionsKey].grant.Actions, Filter: c[filterKey].grant.Filter,
		ExpiresAt: c[expiryKey].grant.ExpiresAt,
	}
	e := &entry{at: at, Entry: intake.Entry{
		Principals: slices.Concat(c[usersKey].names, c[groupsKey].names, c[apiKeysKey].names),
		Domains:    c[domainsKey].names,
		Entities:   c[entitiesKey].names,
		Terms:      policy.NewTerms(c[descriptionKey].description, grant),
	}}
	if grant.Filter != nil {
		e.filterAt = positionOf(f.values[filterKey].node)
	}
	if !r.addToTotals(e, &c) {
		return nil
	}
	return e
}

func (r *entryReader) checkComplete(node *yaml.Node, f *fields, c *[maxKeys]keyValue) {
	hasNone := func(key int) bool { return len(c[key].names) == 0 && !c[key].invalid && !f.misspelled[key] }
	if hasNone(usersKey) && hasNone(groupsKey) && hasNone(apiKeysKey) {
		r.fail(node, "the entry names nobody: give at least one name under users, groups or apiKeys")
	}
	if hasNone(domainsKey) {
		r.fail(node, "the entry names no domain: give at least one under domains")
	}
	if f.lacks(entitiesKey) {
		r.fail(node, `the entry has no entities: name them, or write "entities: []" for the whole domain`)
	}
	if f.lacks(actionsKey) {
		r.fail(node, `the entry has no actions: name them, or write "actions: []" to take rights away on an entity`)
	}
	if c[filterKey].grant.Filter != nil && c[entitiesKey].hasWholeDomain {
		r.fail(f.values[filterKey].node, "%v", policy.ErrFilterNeedsEntity)
	}
}

func (r *entryReader) withinLimit(at position, principals, domains, entities int64) bool {
	// The cap keeps the product of three long lists from overflowing.
	count := min(principals*domains, policy.MaxAssignments+1) * entities
	if r.totalAssignments+count > policy.MaxAssignments {
		r.limitError = at.tooLargef("with this entry (principals × domains × entities: %d × %d × %d) "+
			"the file has more than the limit of %d assignments",
			principals, domains, entities, policy.MaxAssignments)
	}
	return r.limitError == nil
}

// addToTotals adds an entry's assignments and text to the totals without expanding it, and reports whether they are
// within the limits.
func (r *entryReader) addToTotals(e *entry, c *[maxKeys]keyValue) bool {
	principals := c[usersKey].count + c[groupsKey].count + c[apiKeysKey].count
	domains, entities := c[domainsKey].count, c[entitiesKey].count
	if !r.withinLimit(e.at, principals, domains, entities) {
		return false
	}
	count := principals * domains * entities
	r.totalAssignments += count
	r.totalSize += (c[usersKey].size+c[groupsKey].size+c[apiKeysKey].size)*domains*entities +
		c[domainsKey].size*principals*entities + c[entitiesKey].size*principals*domains +
		int64(len(e.Terms.FilterText())+len(e.Terms.Description()))*count
	if r.totalSize > policy.MaxTextSize {
		r.limitError = e.at.tooLargef("with this entry the names and filters of all assignments come to more "+
			"than the limit of %d MiB", policy.MaxTextSize>>20)
	}
	return r.limitError == nil
}

func (r *entryReader) keyValue(key int, v value) keyValue {
	if v.shared {
		if known, ok := r.shared[keyedNode{key, v.node}]; ok {
			return known
		}
	}
	var c keyValue
	before := r.errorCount
	switch key {
	case filterKey:
		c.grant.Filter = r.filter(v.node)
	case expiryKey:
		c.grant.ExpiresAt = parseText(r.reader, v.node, "expiresAt", policy.ParseExpiry)
	case descriptionKey:
		if !isNull(v.node) {
			c.description = parseText(r.reader, v.node, "description", policy.ParseDescription)
		}
	case actionsKey:
		c.grant.Actions = r.actions(v)
	case entitiesKey:
		c = r.entities(v)
	default:
		c = r.nameList(key, v)
	}
	c.invalid = r.errorCount > before
	if v.shared {
		r.shared[keyedNode{key, v.node}] = c
	}
	return c
}

func (r *entryReader) entities(v value) keyValue {
	if isNull(v.node) {
		r.fail(v.node, `entities has no value: name them, or write "entities: []" for the whole domain`)
	} else if v.node.Kind == yaml.SequenceNode && len(v.node.Content) == 0 && r.checkTag(v.node) {
		return keyValue{names: wholeDomain, count: 1, hasWholeDomain: true}
	}
	return r.nameList(entitiesKey, v)
}

func (r *entryReader) actions(v value) (actions policy.Actions) {
	if isNull(v.node) {
		r.fail(v.node, `actions has no value: name them, or write "actions: []" to take rights away on an entity`)
	}
	r.eachName(v, "actions", func(node *yaml.Node) {
		action, err := policy.ParseAction(node.Value)
		if err != nil {
			r.fail(node, "%v", err)
			return
		}
		actions |= action
	})
	return actions
}

func (r *entryReader) filter(node *yaml.Node) *policy.Filter {
	switch {
	case node.Kind != yaml.ScalarNode:
		r.fail(node, `rowFilterDsl must be text, not %s: put the whole filter in double quotes`, describe(node))
	case !r.checkTag(node):
	case isNull(node) || strings.TrimSpace(node.Value) == "":
		r.fail(node, "rowFilterDsl is blank: write a filter, or remove the key to allow all records")
	default:
		parsed, ok := r.filters[node.Value]
		if !ok {
			parsed = r.parseFilter(node.Value)
			r.filters[node.Value] = parsed
			r.warnAboutLists(node)
		}
		if parsed.err != nil {
			r.fail(node, "rowFilterDsl: %v", parsed.err)
		}
		return parsed.filter
	}
	return nil
}

func (r *entryReader) parseFilter(written string) parsedFilter {
	text, err := r.options.Variables.inFilter(written)
	if err != nil {
		return parsedFilter{err: err}
	}
	filter, err := policy.ParseFilter(text)
	return parsedFilter{filter, err}
}

// parseText reads a value that is one piece of text.
func parseText[T any](r *reader, node *yaml.Node, key string, parse func(string) (T, error)) (result T) {
	switch {
	case node.Kind != yaml.ScalarNode:
		r.fail(node, "%s must be text, not %s", key, describe(node))
	case isNull(node):
		r.fail(node, "%s has no value: give one, or remove the key", key)
	case r.checkTag(node):
		var err error
		if result, err = parse(node.Value); err != nil {
			r.fail(node, "%s: %v", key, err)
		}
	}
	return result
}

func (r *entryReader) nameList(key int, v value) (c keyValue) {
	r.eachName(v, entrySchema.keys[key], func(node *yaml.Node) {
		n, known := r.names[key][node.Value]
		if !known {
			n = r.parseName(key, node)
			r.names[key][node.Value] = n
		}
		if n.err != nil {
			r.fail(node, "%v", n.err)
			return
		}
		c.names, c.count = append(c.names, n.Written), c.count+int64(len(n.Meant))
		for _, meant := range n.Meant {
			c.size += int64(len(meant.String()))
			c.hasWholeDomain = c.hasWholeDomain || meant.IsZero()
		}
	})
	return c
}
