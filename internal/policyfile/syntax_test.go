package policyfile

import (
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

func TestYAMLv3StillHasThePrivateFieldsThatWeRead(t *testing.T) {
	for _, c := range []struct {
		holder, mark, text string
		want               position
	}{
		{"parser", "problem_mark", "a:\n  b: c: d", position{2, 7}},
		{"parser", "context_mark", "a:\n  b: 'c\n\n", position{2, 6}},
		{"event", "start_mark", "a:\n  b: *c", position{2, 6}},
	} {
		decoder := yaml.NewDecoder(strings.NewReader(c.text))
		if decoder.Decode(new(yaml.Node)) == nil {
			t.Fatalf("%q is valid", c.text)
		}
		if got := markOf(decoder, c.holder, c.mark); got != c.want {
			t.Errorf("%s.%s is %v, want %v: adapt markOf to this version of yaml.v3", c.holder, c.mark, got, c.want)
		}
	}
}
