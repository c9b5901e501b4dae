package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
)

// changeKind is how an addition, a change or a removal is marked.
type changeKind struct {
	sign, verb string
	style      terminal.Style
}

var (
	added   = changeKind{"+", "add", terminal.Green}
	changed = changeKind{"~", "change", terminal.Yellow}
	removed = changeKind{"-", "remove", terminal.Red}
)

// change is a change to an assignment or to a definition, as text. What it does to access is the service's own answer:
// nothing here works that out.
type change struct {
	wire.Impact
	kind          changeKind
	isDefinition  bool
	owner, scope  string
	before, after string
	details       string
}

// describeChanges puts the changes that widen access first, then those that narrow it, and then the rest.
func describeChanges(definitions []wire.DefinitionChange, assignments []wire.Change) []change {
	var all []change
	for _, d := range definitions {
		all = append(all, describeDefinitionChange(d))
	}
	for _, c := range assignments {
		all = append(all, describeAssignmentChange(c))
	}
	var widening, narrowing, others []change
	for _, c := range all {
		switch {
		case c.IsWidening():
			widening = append(widening, c)
		case c.IsNarrowing():
			narrowing = append(narrowing, c)
		default:
			others = append(others, c)
		}
	}
	return slices.Concat(widening, narrowing, others)
}

// shorten cuts a list to about limit changes. It keeps all that widen access, and all definitions.
func shorten(changes []change, limit int) (kept []change) {
	for _, c := range changes {
		if len(kept) < limit || c.IsWidening() || c.isDefinition {
			kept = append(kept, c)
		}
	}
	return kept
}

func describeAssignmentChange(c wire.Change) change {
	a := cmp.Or(c.After, c.Before, &wire.Assignment{})
	described := change{
		Impact: c.Impact, kind: changed, owner: principal(a), scope: Scope(a.Domain, a.Entity),
		before: Rights(c.Before), after: Rights(c.After),
	}
	// The gains of an addition and the losses of a removal would repeat its actions.
	if c.Before != nil && len(c.Gains) > 0 {
		described.details += " (gains " + Actions(c.Gains) + ")"
	}
	if c.After != nil && len(c.Loses) > 0 {
		described.details += " (loses " + Actions(c.Loses) + ")"
	}
	switch {
	case c.Before == nil:
		described.kind = added
	case c.After == nil:
		described.kind = removed
	default:
		if c.Before.Description != c.After.Description {
			described.details += fmt.Sprintf(" (description: %q)", c.After.Description)
		}
		if c.Before.Principal != a.Principal || Scope(c.Before.Domain, c.Before.Entity) != described.scope {
			described.details += " (was written " + Target(c.Before) + ")"
		}
	}
	return described
}

func describeDefinitionChange(d wire.DefinitionChange) change {
	scope := Scope(d.Domain, &d.Entity)
	described := change{
		Impact: d.Impact, kind: changed, isDefinition: true, owner: "definition of " + scope, scope: scope,
		before: describeColumns(d.Before, d.Columns), after: describeColumns(d.After, d.Columns), details: d.Kind,
	}
	switch d.Kind {
	case wire.DefinitionAdded:
		described.kind = added
	case wire.DefinitionRemoved:
		described.kind = removed
	}
	if len(d.Columns) > 0 {
		described.details += " in " + strings.Join(d.Columns, ", ")
	}
	return described
}

// describeColumns lists a definition's columns with their types. If only has any names, it lists just those.
func describeColumns(definition *wire.Definition, only []string) string {
	if definition == nil {
		return ""
	}
	var texts []string
	for _, column := range definition.Columns {
		isNamed := func(name string) bool { return strings.EqualFold(name, column.Name) }
		if len(only) > 0 && !slices.ContainsFunc(only, isNamed) {
			continue
		}
		text := column.Type
		if len(column.Values) > 0 {
			text += " of " + strings.Join(column.Values, ", ")
		}
		if column.Restricted {
			text = "restricted " + text
		}
		texts = append(texts, column.Name+" ("+text+")")
	}
	return strings.Join(texts, ", ")
}

// label names the direction of a change in words, since logs have no colour.
func (c change) label() string {
	switch {
	case c.IsWidening() && c.IsNarrowing():
		return "WIDENS and narrows:"
	case c.IsWidening():
		return "WIDENS:"
	case c.IsNarrowing():
		return "Narrows:"
	}
	return ""
}

func (c change) print(out *terminal.Stream) {
	const indent = "    "
	switch {
	case c.isDefinition:
		out.Styled(c.kind.style, "%s %s: %s", c.kind.sign, c.owner, c.details)
		if c.before != "" {
			out.Line(indent+"before: %s", c.before)
		}
		if c.after != "" {
			out.Line(indent+"after:  %s", c.after)
		}
	case c.kind == changed:
		out.Styled(c.kind.style, "~ %s on %s: %s -> %s%s", c.owner, c.scope, c.before, c.after, c.details)
	default:
		out.Styled(c.kind.style, "%s %s on %s: %s%s", c.kind.sign, c.owner, c.scope,
			cmp.Or(c.after, c.before), c.details)
	}
	style := terminal.Plain
	if c.IsWidening() {
		style = terminal.Alert
	}
	if effect := strings.TrimSpace(c.label() + " " + c.Effect); effect != "" {
		out.Styled(style, indent+"%s", effect)
	}
}

// Changes prints each change, marked with + for an addition, - for a removal and ~ otherwise, and its effect.
func Changes(out *terminal.Stream, definitions []wire.DefinitionChange, assignments ...wire.Change) {
	for _, c := range describeChanges(definitions, assignments) {
		c.print(out)
	}
}
