package policyfile

import (
	"context"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/spelling"
)

// reader takes mappings, lists and names from a tree, and continues after an error. It reads an aliased node once.
type reader struct {
	// ctx may be nil.
	ctx              context.Context
	errors, warnings messages.List
	// errorCount includes repeats, so that a caller can tell whether what it has just read is valid.
	errorCount int
	limitError *Error
	folded     map[position]bool
	merged     map[mergeSource]*fields
	// batches are the rest of the file's list.
	batches []batch
	// batchFailed says that one did not parse alone, so the result is unusable.
	batchFailed bool
}

func newReader(folded map[position]bool) *reader {
	return &reader{folded: folded, merged: map[mergeSource]*fields{}}
}

func (r *reader) fail(node *yaml.Node, format string, args ...any) {
	r.errorCount++
	r.errors.Add(positionOf(node).errorf(format, args...))
}

// stopped reports whether the file is certain to be refused or no longer wanted, so that reading further is not worth
// the work.
func (r *reader) stopped() bool {
	const maxRepeats = 100_000
	return r.batchFailed || r.limitError != nil || r.errors.Full("") || r.errorCount > maxRepeats ||
		r.ctx != nil && r.ctx.Err() != nil
}

func positionOf(node *yaml.Node) position { return position{node.Line, node.Column} }

// value is a node that is not an alias. Its node is nil for a key that was left out.
type value struct {
	node *yaml.Node
	// shared says that an alias may lead to the node again.
	shared bool
}

// child follows an alias.
func (v value) child(node *yaml.Node) value {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	return value{node, v.shared || node.Anchor != ""}
}

// length counts the items of a list. Any other value stands for one.
func (v value) length() int64 {
	switch {
	case v.node == nil:
		return 0
	case v.node.Kind == yaml.SequenceNode:
		return int64(len(v.node.Content))
	}
	return 1
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

func isQuoted(node *yaml.Node) bool { return node.Style&^yaml.TaggedStyle != 0 }

// checkTag refuses tags such as !include or !!binary, whose meaning would be lost.
func (r *reader) checkTag(node *yaml.Node) bool {
	if node.Style&yaml.TaggedStyle == 0 || node.Tag == "!!str" || node.Tag == "!!seq" || node.Tag == "!!map" {
		return true
	}
	r.fail(node, "the YAML tag %.60q is not supported: put a value that starts with ! in quotes", node.Tag)
	return false
}

// maxKeys is the most keys that a schema has.
const maxKeys = 9

// schema is a kind of mapping.
type schema struct {
	what string
	keys []string
}

// fields holds a mapping's values in the order of its schema's keys.
type fields struct {
	values [maxKeys]value
	// misspelled marks the keys that were suggested for an unknown one, so that they are not reported as missing too.
	misspelled [maxKeys]bool
	invalid    bool
}

type mergeSource struct {
	node   *yaml.Node
	schema *schema
}

// topLevel returns the list under a file's one key. Its node is nil after an error.
func (r *reader) topLevel(root *yaml.Node, key string) value {
	if root.Kind != yaml.MappingNode {
		r.fail(root, "the file has no %q key: it starts with %s", key, describe(root))
		return value{}
	}
	top := r.fields(value{}.child(root), &schema{"the file", []string{key}})
	switch list := top.values[0]; {
	case list.node == nil:
		if !top.misspelled[0] {
			r.fail(root, "the file has no %q key", key)
		}
	case isNull(list.node):
		r.fail(list.node, "%s has no value: write \"%s: []\" if there are to be none", key, key)
	case list.node.Kind != yaml.SequenceNode:
		r.fail(list.node, "%s must be a list, with a dash before each entry, not %s", key, describe(list.node))
	case r.checkTag(list.node):
		return list
	}
	return value{}
}

func describe(node *yaml.Node) string {
	switch {
	case node.Kind == yaml.MappingNode:
		return "keys and values"
	case node.Kind == yaml.SequenceNode:
		return "a list"
	case isNull(node):
		return "an empty value"
	}
	return "text"
}

// fields reads a mapping, with what its merge key brings in.
func (r *reader) fields(v value, s *schema) fields {
	if v.node.Kind != yaml.MappingNode {
		r.fail(v.node, "%s must have keys (%s), not be %s", s.what, strings.Join(s.keys, ", "), describe(v.node))
		return fields{invalid: true, misspelled: [maxKeys]bool(slices.Repeat([]bool{true}, maxKeys))}
	}
	return r.mergeable(v, s, 0)
}

const mergesTooDeep = "merge keys are nested deeper than the limit of %d levels"

// mergeable reads a mapping, or a merge key's list of them.
func (r *reader) mergeable(v value, s *schema, depth int) fields {
	source := mergeSource{v.node, s}
	if v.node.Anchor != "" {
		if known, seen := r.merged[source]; known != nil {
			return *known
		} else if seen {
			r.fail(v.node, "&%.60s is merged into itself", v.node.Anchor)
			return fields{invalid: true}
		}
		r.merged[source] = nil
	}
	var f fields
	before := r.errorCount
	switch {
	case depth > maxDepth:
		r.limitError = positionOf(v.node).tooLargef(mergesTooDeep, maxDepth)
	case !r.checkTag(v.node):
	case v.node.Kind == yaml.MappingNode:
		r.readMapping(&f, v, s, depth)
	case v.node.Kind == yaml.SequenceNode:
		for _, item := range v.node.Content {
			f.inherit(r.mergeable(v.child(item), s, depth+1))
		}
	default:
		r.fail(v.node, "<< must be followed by an alias of keys and values, such as *base, or a list of them")
	}
	f.invalid = f.invalid || r.errorCount > before
	if v.node.Anchor != "" {
		kept := f
		r.merged[source] = &kept
	}
	return f
}

func (r *reader) readMapping(f *fields, v value, s *schema, depth int) {
	var keys [maxKeys]*yaml.Node
	var merge value
	for i := 0; i < len(v.node.Content) && !r.stopped(); i += 2 {
		written := v.node.Content[i]
		key, content := v.child(written).node, v.child(v.node.Content[i+1])
		switch index := s.index(key.Value); {
		case key.Kind != yaml.ScalarNode:
			r.fail(written, "a key must be text, not %s", describe(key))
		case key.Tag == "!!merge" && merge.node != nil:
			r.fail(written, "the key << is repeated: merge several at once, as in <<: [*first, *second]")
		case key.Tag == "!!merge":
			merge = content
		case index < 0:
			r.unknownKey(f, written, key.Value, s)
		case keys[index] != nil:
			r.fail(written, "the key %s is repeated: it is also on line %d", s.keys[index], keys[index].Line)
		default:
			keys[index], f.values[index] = written, content
		}
	}
	if merge.node != nil {
		f.inherit(r.mergeable(merge, s, depth+1))
	}
}

func (s *schema) index(key string) int {
	return slices.IndexFunc(s.keys, func(known string) bool {
		return len(known) == len(key) && strings.EqualFold(known, key)
	})
}

func (r *reader) unknownKey(f *fields, node *yaml.Node, key string, s *schema) {
	if nearest, ok := spelling.Nearest(key, s.keys); ok {
		f.misspelled[s.index(nearest)] = true
		r.fail(node, "unknown key %.60q: did you mean %s?", key, nearest)
		return
	}
	r.fail(node, "unknown key %.60q: %s takes only %s", key, s.what, strings.Join(s.keys, ", "))
}

// inherit takes the keys that f lacks.
func (f *fields) inherit(other fields) {
	for i, v := range other.values {
		if f.values[i].node == nil {
			f.values[i] = v
		}
		f.misspelled[i] = f.misspelled[i] || other.misspelled[i]
	}
	f.invalid = f.invalid || other.invalid
}

// lacks reports whether a key was left out, rather than misspelled.
func (f *fields) lacks(key int) bool { return f.values[key].node == nil && !f.misspelled[key] }

// eachName visits the valid items of a list of names. One name stands for a list of one, and no value for none.
func (r *reader) eachName(v value, key string, visit func(*yaml.Node)) {
	switch {
	case v.node == nil || isNull(v.node):
	case v.node.Kind != yaml.SequenceNode:
		if r.checkName(v.node, key) {
			visit(v.node)
		}
	case r.checkTag(v.node):
		for _, item := range v.node.Content {
			if node := v.child(item).node; !r.stopped() && r.checkName(node, key) {
				visit(node)
			}
		}
	}
}

// maxNameSize, in bytes, has room for any name and for a pasted list of about fifty addresses. It bounds the work
// that each alias of a long text can cause.
const maxNameSize = 2048

// checkName reports whether a node is one piece of text, and not several that wrong indentation has joined.
func (r *reader) checkName(node *yaml.Node, key string) bool {
	switch {
	case node.Kind != yaml.ScalarNode:
		r.fail(node,
			"expected a name in %s, not %s: check the indentation, and quote a name that contains a colon or a bracket",
			key, describe(node))
	case !r.checkTag(node):
	case isNull(node) && node.Value != "":
		r.fail(node, "%s in %s means no value in YAML: remove it, or quote it if it is a name", node.Value, key)
	case isNull(node):
		r.fail(node, "an item of %s is empty: remove it, or fill it in", key)
	case r.folded[positionOf(node)]:
		r.fail(node, "%.60q in %s runs over several lines: give each name its own dash, and line the dashes up",
			node.Value, key)
	case len(node.Value) > maxNameSize:
		r.fail(node, "a name in %s is longer than the limit of %d characters", key, policy.MaxNameLength)
	case !isQuoted(node) && hidesSyntax(node.Value):
		r.fail(node, "%.60q in %s has a no-break space where YAML needs a space: replace it, or quote the name",
			node.Value, key)
	default:
		return true
	}
	return false
}

// hidesSyntax reports whether unquoted text would have been read otherwise, had its no-break spaces been spaces.
func hidesSyntax(text string) bool {
	return strings.Contains(text, noBreakSpace) && (strings.HasPrefix(text, noBreakSpace) ||
		strings.HasPrefix(text, "-"+noBreakSpace) || strings.Contains(text, noBreakSpace+"#"))
}
