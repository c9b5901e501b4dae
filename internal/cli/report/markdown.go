package report

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
)

// maxListed keeps a summary small enough for a web page.
const maxListed = 1000

// Markdown writes the plan for a file, as sent to the service at address, for a pipeline run's summary.
func Markdown(plan wire.Plan, file, address string) []byte {
	var page bytes.Buffer
	fmt.Fprintf(&page, "### Permissions at %s\n\n**%s**\n\n", escape(address), counts(plan))
	if plan.Recovery {
		fmt.Fprintf(&page, "%s\n\n", recoveryNote)
	}
	writeList(&page, "", plan.Warnings, func(warning wire.Fault) string {
		place := terminal.Place{File: file, Line: warning.Line, Column: warning.Column}
		return "- Warning: " + escape(place.String()+": "+warning.Message)
	})
	writeList(&page, "", plan.Definitions, func(change wire.DefinitionChange) string { return "- The " + escape(definition(change)) })
	writeList(&page, "| Change | Principal | Scope | Before | After |\n|---|---|---|---|---|\n", plan.Changes, tableRow)
	return page.Bytes()
}

func writeList[T any](page *bytes.Buffer, header string, items []T, line func(T) string) {
	if len(items) == 0 {
		return
	}
	page.WriteString(header)
	for _, item := range items[:min(len(items), maxListed)] {
		fmt.Fprintln(page, line(item))
	}
	if len(items) > maxListed {
		fmt.Fprintf(page, "\n**%d more are not shown here.** The log lists all of them.\n", len(items)-maxListed)
	}
	page.WriteString("\n")
}

func tableRow(change wire.Change) string {
	kind, row := "~ change", cmp.Or(change.After, change.Before, &wire.Assignment{})
	if change.Before == nil {
		kind = "+ add"
	} else if change.After == nil {
		kind = "- remove"
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %s |", kind, escape(principal(row)), escape(Scope(row.Domain, row.Entity)),
		escape(Rights(change.Before)), escape(strings.TrimSpace(Rights(change.After)+remarks(change))))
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
