package policyfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// Test is one of a team's expectations: what a subject may and may not do in a scope.
type Test struct {
	Name         string
	Line, Column int
	Subject      *policy.Subject
	Scope        policy.Scope
	// Record is nil unless the test is about one record.
	Record *filter.Record
	// Allow and Deny hold actions as written, each of which policy.ParseCheckAction accepts.
	Allow, Deny []string
}

// The keys of a test.
const (
	testNameKey = iota
	testSubjectKey
	testDomainKey
	testEntityKey
	testRecordKey
	testAllowKey
	testDenyKey
)

// The keys of a subject.
const (
	subjectIDKey = iota
	subjectNameKey
	subjectGroupsKey
	subjectRolesKey
	subjectAPIKeyKey
)

var (
	testSchema    = &schema{"a test", []string{"name", "subject", "domain", "entity", "row", "allow", "deny"}}
	subjectSchema = &schema{"a subject", []string{"id", "name", "groups", "roles", "apiKey"}}
)

const globalAdminRole = "entihub.admin"

// ParseTests reads a tests file, which has at least one test. Its error is an *Error.
func ParseTests(data []byte) (tests []Test, warnings []wire.Fault, err error) {
	return load(data, "tests", readTests)
}

// boundedReader reads an alias again at each use, and so has to limit the total size.
type boundedReader struct {
	*reader
	// size is what has been read so far, with aliases expanded.
	size int
}

func readTests(r *reader, list value) []Test {
	if len(list.node.Content) == 0 {
		r.fail(list.node, "the file has no tests, so it checks nothing")
	}
	tr := boundedReader{reader: r}
	var tests []Test
	for item, at := range r.items(list) {
		tests = append(tests, tr.test(item, at))
	}
	return tests
}

// countSize adds a node to the size of the file with its aliases expanded, and reports whether to go on.
func (r *boundedReader) countSize(node *yaml.Node) bool {
	const perNode, limit = 16, 2 * MaxSize
	r.size += perNode + len(node.Value)
	if r.size > limit && r.limitError == nil {
		r.limitError = positionOf(node).tooLargef("with their aliases expanded, "+
			"the entries come to more than the limit of %d MiB", limit>>20)
	}
	return !r.stopped()
}

func (r *boundedReader) test(v value, at position) Test {
	f := r.fields(v, testSchema)
	for _, key := range []int{testSubjectKey, testDomainKey} {
		if f.lacks(key) {
			r.fail(v.node, "the test has no %s", testSchema.keys[key])
		}
	}
	test := Test{
		Name:    cmp.Or(r.title(f.values[testNameKey].node), fmt.Sprintf("the test on line %d", at.line)),
		Line:    at.line,
		Column:  at.column,
		Subject: r.subject(f.values[testSubjectKey]),
		Scope: policy.Scope{
			Domain: r.name(f.values[testDomainKey].node, "domain", intake.ReadDomain),
			Entity: r.name(f.values[testEntityKey].node, "entity", intake.ReadEntity),
		},
		Record: r.record(f.values[testRecordKey]),
	}
	before := r.errorCount
	var allowed policy.Actions
	test.Allow, allowed = r.actions(f.values[testAllowKey], "allow", 0)
	test.Deny, _ = r.actions(f.values[testDenyKey], "deny", allowed)
	if len(test.Allow)+len(test.Deny) == 0 && r.errorCount == before && !f.invalid {
		r.fail(v.node, "the test checks nothing: list at least one action under allow or deny")
	}
	return test
}

func (r *boundedReader) title(node *yaml.Node) string {
	switch {
	case node == nil || isNull(node) || !r.checkTag(node) || !r.countSize(node):
		return ""
	case node.Kind != yaml.ScalarNode:
		r.fail(node, "a test's name must be text, not %s", describe(node))
	}
	return strings.Join(strings.Fields(node.Value), " ")
}

// name reads a single name. A key that was left out gives the zero Name.
func (r *boundedReader) name(node *yaml.Node, key string, read intake.Reader) policy.Name {
	switch {
	case node == nil || !r.countSize(node):
	case isNull(node):
		r.fail(node, "%s has no value", key)
	case node.Kind == yaml.SequenceNode:
		r.fail(node, "%s takes one name, not a list", key)
	case r.checkName(node, key):
		name, warning, err := intake.ReadOne(read, node.Value)
		if err != nil {
			r.fail(node, "%v", err)
		} else if warning != "" {
			r.warnings.Add(positionOf(node).warningf(wire.WarnNameFixed, "%s", warning))
		}
		return name
	}
	return policy.Name{}
}

func (r *boundedReader) actions(v value, key string, allowed policy.Actions) (written []string, all policy.Actions) {
	r.eachName(v, key, func(node *yaml.Node) {
		r.countSize(node)
		action, err := policy.ParseCheckAction(node.Value)
		if err != nil {
			r.fail(node, "%v", err)
		} else if allowed&action != 0 {
			r.fail(node, "%s is both allowed and denied", action)
		}
		written, all = append(written, strings.TrimSpace(node.Value)), all|action
	})
	return written, all
}

func (r *boundedReader) subject(v value) *policy.Subject {
	if v.node == nil {
		return nil
	}
	if v.node.Kind == yaml.MappingNode {
		return r.describedSubject(v)
	}
	return policy.SubjectNamed(r.name(v.node, "subject", intake.ReaderOf(policy.User)))
}

func (r *boundedReader) describedSubject(v value) *policy.Subject {
	f := r.fields(v, subjectSchema)
	before := r.errorCount
	isPerson := slices.ContainsFunc(f.values[:subjectAPIKeyKey], func(v value) bool { return v.node != nil })
	if key := f.values[subjectAPIKeyKey].node; key != nil {
		if isPerson {
			r.fail(v.node, "a subject with apiKey takes no other keys")
		}
		return policy.KeySubject(r.name(key, "apiKey", intake.ReaderOf(policy.APIKey)), true)
	}
	person := policy.Person{
		ID:   r.name(f.values[subjectIDKey].node, "id", intake.ReaderOf(policy.User)).String(),
		Name: r.name(f.values[subjectNameKey].node, "name", intake.ReaderOf(policy.User)).String(),
	}
	onlyName := person.ID == "" && f.values[subjectGroupsKey].node == nil && f.values[subjectRolesKey].node == nil
	if onlyName && person.Name != "" && !strings.Contains(person.Name, "@") {
		// No assignment can match such a subject, so every deny would pass.
		r.fail(f.values[subjectNameKey].node,
			"%q is no sign-in name, so no assignment can match it: use id for an object id, or apiKey for a key",
			person.Name)
	}
	r.eachName(f.values[subjectGroupsKey], "groups", func(node *yaml.Node) {
		person.Groups = append(person.Groups, r.name(node, "groups", intake.ReaderOf(policy.Group)).String())
	})
	var roles []string
	r.eachName(f.values[subjectRolesKey], "roles", func(node *yaml.Node) {
		roles = append(roles, r.name(node, "roles", intake.ReaderOf(policy.Group)).Key())
	})
	person.GlobalAdmin = slices.Contains(roles, globalAdminRole)
	if person.ID+person.Name == "" && len(person.Groups)+len(roles) == 0 && !f.invalid && r.errorCount == before {
		r.fail(v.node, "the subject names nobody: give its id, name, groups or roles, or an apiKey")
	}
	return policy.UserSubject(person)
}
