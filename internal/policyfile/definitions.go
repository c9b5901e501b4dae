package policyfile

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// The keys of a definition.
const (
	definitionDomainKey = iota
	definitionEntityKey
	definitionColumnsKey
)

// The keys of a column.
const (
	columnNameKey = iota
	columnTypeKey
	columnValuesKey
	columnRestrictedKey
)

var (
	definitionSchema = &schema{"a definition", []string{"domain", "entity", "columns"}}
	columnSchema     = &schema{"a column", []string{"name", "type", "values", "restricted"}}
)

// ParseDefinitions reads a file of entity definitions, in the file's order. Its error is an *Error.
func ParseDefinitions(data []byte) (definitions []*policy.Definition, warnings []wire.Fault, err error) {
	return load(data, "entities", readDefinitions)
}

func readDefinitions(r *reader, list value) (definitions []*policy.Definition) {
	dr, lines := boundedReader{reader: r}, map[policy.ScopeKey]int{}
	for item, at := range r.items(list) {
		d := dr.definition(item)
		if d == nil {
			continue
		}
		if line, repeated := lines[d.Scope.Key()]; repeated {
			r.fail(item.node, "%s is already defined on line %d: join the two, or remove one", d.Scope, line)
		}
		lines[d.Scope.Key()] = at.line
		definitions = append(definitions, d)
		if len(definitions) > policy.MaxDefinitions {
			r.limitError = at.tooLargef("the file has more than the limit of %d definitions", policy.MaxDefinitions)
		}
	}
	return definitions
}

// definition returns nil after an error.
func (r *boundedReader) definition(v value) *policy.Definition {
	before := r.errorCount
	f := r.fields(v, definitionSchema)
	r.require(v, f, definitionSchema, definitionDomainKey, definitionEntityKey, definitionColumnsKey)
	scope := policy.Scope{
		Domain: r.name(f.values[definitionDomainKey].node, "domain", intake.ReadDomain),
		Entity: r.name(f.values[definitionEntityKey].node, "entity", intake.ReadEntity),
	}
	if entity := f.values[definitionEntityKey].node; entity != nil && entity.Value == policy.WholeDomain {
		r.fail(entity, "%v", policy.ErrDefinitionNeedsEntity)
	}
	list := f.values[definitionColumnsKey]
	if list.node == nil || !r.checkTag(list.node) {
		return nil
	}
	if list.node.Kind != yaml.SequenceNode {
		r.fail(list.node, "columns must be a list, as in - {name: Country, type: text}, not %s", describe(list.node))
		return nil
	}
	var columns []filter.Column
	var nodes []*yaml.Node
	for _, node := range list.node.Content {
		if column, valid := r.column(list.child(node)); valid {
			columns, nodes = append(columns, column), append(nodes, node)
		}
	}
	d, errs := policy.NewDefinition(scope, columns)
	for _, err := range errs {
		if columnError, ok := errors.AsType[*filter.ColumnError](err); ok {
			r.fail(nodes[columnError.Index], "%v", err)
		} else if len(columns) == len(list.node.Content) {
			r.fail(list.node, "%v", err)
		}
	}
	if r.errorCount > before || f.invalid {
		return nil
	}
	return d
}

func (r *boundedReader) require(v value, f fields, s *schema, keys ...int) {
	for _, key := range keys {
		if f.lacks(key) {
			r.fail(v.node, "%s needs the key %s", s.what, s.keys[key])
		}
	}
}

func (r *boundedReader) column(v value) (column filter.Column, valid bool) {
	if !r.countSize(v.node) {
		return column, false
	}
	before := r.errorCount
	f := r.fields(v, columnSchema)
	r.require(v, f, columnSchema, columnNameKey, columnTypeKey)
	text := func(key int) string {
		if node := f.values[key].node; node != nil && r.countSize(node) && r.checkName(node, columnSchema.keys[key]) {
			return node.Value
		}
		return ""
	}
	column.Name, column.Type = text(columnNameKey), filter.Type(text(columnTypeKey))
	r.eachName(f.values[columnValuesKey], "values", func(node *yaml.Node) {
		if r.countSize(node) {
			column.Values = append(column.Values, node.Value)
		}
	})
	if node := f.values[columnRestrictedKey].node; node != nil {
		word := strings.ToLower(node.Value)
		column.Restricted = word == "true" || word == "yes"
		if !column.Restricted && word != "false" && word != "no" {
			r.fail(node, "restricted must be true or false")
		}
	}
	return column, r.errorCount == before && !f.invalid
}

// DescribeDefinitions gives definitions as the API writes them.
func DescribeDefinitions(definitions ...*policy.Definition) []wire.Definition {
	described := make([]wire.Definition, len(definitions))
	for i, d := range definitions {
		described[i] = wire.Definition{Domain: d.Scope.Domain.String(), Entity: d.Scope.Entity.String()}
		for _, c := range d.Columns {
			described[i].Columns = append(described[i].Columns,
				wire.Column{Name: c.Name, Type: string(c.Type), Values: c.Values, Restricted: c.Restricted})
		}
	}
	return described
}

// ExportDefinitions writes definitions as a file that ParseDefinitions reads, with one column on each line.
func ExportDefinitions(w io.Writer, definitions []wire.Definition) error {
	out := bufio.NewWriter(w)
	writeStrings(out, "entities:")
	if len(definitions) == 0 {
		writeStrings(out, " []\n")
	}
	for _, d := range definitions {
		writeStrings(out, "\n  - domain: ", quoteText(d.Domain), "\n    entity: ", quoteText(d.Entity),
			"\n    columns:\n")
		for _, column := range d.Columns {
			writeStrings(out, "      - {name: ", quoteText(column.Name), ", type: ", quoteText(column.Type))
			if column.Values != nil {
				values := slices.Clone(column.Values)
				for i := range values {
					values[i] = quoteText(values[i])
				}
				writeStrings(out, ", values: [", strings.Join(values, ", "), "]")
			}
			if column.Restricted {
				writeStrings(out, ", restricted: true")
			}
			writeStrings(out, "}\n")
		}
	}
	return out.Flush()
}

// quoteText is quoteName for what may also be empty or end in a space.
func quoteText(text string) string {
	if text == "" || strings.HasSuffix(text, " ") {
		return strconv.Quote(text)
	}
	return quoteName(text)
}
