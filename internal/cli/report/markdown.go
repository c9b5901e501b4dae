package report

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
)

// maxListed keeps a summary small enough for a web page. Changes that widen access are listed past it.
const maxListed = 1000

// Markdown writes a plan and its warnings for a pipeline run's summary. address is that of the service.
func Markdown(plan wire.Plan, warnings []Message, address string) []byte {
	var page bytes.Buffer
	fmt.Fprintf(&page, "### Permissions at %s\n\n**%s**\n\n", escape(address), counts(plan))
	if plan.Widening > 0 {
		fmt.Fprintf(&page, "**%s**\n\n", wideningNote(plan))
	}
	if plan.Recovery {
		fmt.Fprintf(&page, "%s\n\n", recoveryNote)
	}
	if len(plan.Accept) > 0 {
		fmt.Fprintf(&page, "**The import will be refused unless the run accepts %s.**\n\n",
			escape(strings.Join(plan.Accept, ",")))
	}
	for _, warning := range warnings {
		fmt.Fprintf(&page, "- Warning: %s\n", escape(warning.String()))
	}
	shown := shorten(describeChanges(plan.Definitions, plan.Changes), maxListed)
	if len(shown) > 0 {
		page.WriteString("\n| Change | Principal or definition | Scope | Before | After | Effect |\n")
		page.WriteString("|---|---|---|---|---|---|\n")
	}
	for _, c := range shown {
		fmt.Fprintln(&page, c.tableRow())
	}
	if note, _ := omitted(plan, shown); note != "" {
		fmt.Fprintf(&page, "\n**%s are not shown here.** The log lists all of them.\n", note)
	}
	return page.Bytes()
}

func (c change) tableRow() string {
	after, effect := c.after, escape(strings.TrimSpace(c.label()+" "+c.Effect))
	if !c.isDefinition {
		after = strings.TrimSpace(after + c.details)
	}
	if c.IsWidening() {
		effect = "**" + effect + "**"
	}
	return fmt.Sprintf("| %s %s | %s | %s | %s | %s | %s |",
		c.kind.sign, c.kind.verb, escape(c.owner), escape(c.scope), escape(c.before), escape(after), effect)
}

// escape writes as character references, which all renderers read alike, whatever could start markup, a link, a
// formula, a work item's number or a logging command.
func escape(text string) string {
	var out strings.Builder
	for _, r := range terminal.Visible(text) {
		if strings.ContainsRune("\\`*_{}[]<>#!|~&$:", r) {
			fmt.Fprintf(&out, "&#%d;", r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
