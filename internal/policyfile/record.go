package policyfile

import (
	"cmp"
	"encoding/json"
	"math/big"
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

// record converts a test's record to JSON, so that it is evaluated exactly as a record in a check is.
func (r *boundedReader) record(v value) *filter.Record {
	if v.node == nil {
		return nil
	}
	before := r.errorCount
	members := r.appendColumns(nil, v, map[string]bool{}, 0)
	if r.errorCount > before || r.stopped() {
		return nil
	}
	record, err := filter.ParseRecord([]byte("{" + strings.Join(members, ",") + "}"))
	if err != nil {
		r.fail(v.node, "row: %v", err)
	}
	return &record
}

// appendColumns adds, as members of a JSON object, the columns of a mapping and its merges that are not yet taken.
func (r *boundedReader) appendColumns(members []string, v value, taken map[string]bool, depth int) []string {
	switch {
	case !r.countSize(v.node) || !r.checkTag(v.node):
	case depth > maxDepth:
		r.limitError = positionOf(v.node).tooLargef(mergesTooDeep, maxDepth)
	case v.node.Kind == yaml.MappingNode:
		return r.appendMapping(members, v, taken, depth)
	case v.node.Kind == yaml.SequenceNode && depth > 0:
		for _, item := range v.node.Content {
			members = r.appendColumns(members, v.child(item), taken, depth+1)
		}
	default:
		r.fail(v.node, "row must have columns and their values, as in {Country: SK}, not be %s", describe(v.node))
	}
	return members
}

func (r *boundedReader) appendMapping(members []string, v value, taken map[string]bool, depth int) []string {
	own := map[string]bool{}
	var merge value
	for i := 0; i < len(v.node.Content); i += 2 {
		key, content := v.child(v.node.Content[i]).node, v.child(v.node.Content[i+1])
		if !r.countSize(key) || !r.countSize(content.node) {
			break
		}
		column := policy.Fold(key.Value)
		switch {
		case key.Kind != yaml.ScalarNode:
			r.fail(key, "a column's name must be text, not %s", describe(key))
		case own[column]:
			r.fail(key, "the column %.60q is repeated", key.Value)
		case key.Tag == "!!merge":
			merge = content
		case !taken[column]:
			taken[column] = true
			members = append(members, jsonText(key.Value)+":"+r.jsonValue(content.node))
		}
		own[column] = true
	}
	if merge.node != nil {
		return r.appendColumns(members, merge, taken, depth+1)
	}
	return members
}

// The numbers of YAML 1.2. They are converted as text, as a float64 would round them.
var (
	decimalNumber = regexp.MustCompile(`^(?:\+|(-))?(?:0*(\d+)(?:\.(\d*))?|\.(\d+))([eE][-+]?\d+)?$`)
	radixNumber   = regexp.MustCompile(`^0(?:x[0-9a-fA-F]{1,64}|o[0-7]{1,64})$`)
)

func (r *boundedReader) jsonValue(node *yaml.Node) string {
	switch {
	case node.Kind != yaml.ScalarNode:
		r.fail(node, "a column's value must be text, a number, true, false or null, not %s", describe(node))
	case !r.checkTag(node):
	case node.Style != 0:
		return jsonText(node.Value)
	case node.Tag == "!!bool":
		return strings.ToLower(node.Value)
	case !isNull(node):
		return r.jsonOfPlain(node)
	}
	return "null"
}

func (r *boundedReader) jsonOfPlain(node *yaml.Node) string {
	if radixNumber.MatchString(node.Value) {
		number, _ := new(big.Int).SetString(node.Value, 0)
		return number.String()
	}
	parts := decimalNumber.FindStringSubmatch(node.Value)
	digits := strings.TrimLeft(node.Value, "+-")
	hasLeadingZero := len(digits) > 1 && digits[0] == '0' && '0' <= digits[1] && digits[1] <= '9'
	if parts != nil && hasLeadingZero || parts == nil && (node.Tag == "!!int" || node.Tag == "!!float") {
		r.fail(node, "YAML readers disagree on %.60s, or it is no exact number: quote it if it is text, "+
			"or write it as a plain decimal", node.Value)
	}
	if parts == nil {
		return jsonText(node.Value)
	}
	sign, whole, fraction, exponent := parts[1], cmp.Or(parts[2], "0"), parts[3]+parts[4], parts[5]
	if fraction != "" {
		fraction = "." + fraction
	}
	return sign + whole + fraction + exponent
}

func jsonText(text string) string {
	quoted, _ := json.Marshal(text) // a string always has a JSON form
	return string(quoted)
}
