package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
)

func (in *invocation) accessCommand() *cobra.Command {
	var (
		who                   subjectFlags
		where                 scopeFlags
		csv, people, entities bool
	)
	cmd := &cobra.Command{
		Use:   "access",
		Short: "Show who can do what in a scope, or all that one subject can do",
		Example: `  entihub access --domain Finance --entity Customer --people --csv > customer-access.csv
  entihub access --user alice@contoso.com --lookup`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			subject := who.subject()
			switch {
			case csv && in.json:
				return usagef("choose --csv or --json")
			case where != scopeFlags{} && subject != nil:
				return usagef("ask about a scope or about a subject; `entihub check` answers for both at once")
			case where.domain != "":
				request := get("/access", query{
					"domain": where.domain, "entity": where.entity, "people": unlessZero(people),
					"entities": unlessZero(entities),
				})
				return show(cmd.Context(), in, request, func(access wire.ScopeAccess) {
					in.printScopeAccess(access, csv)
				})
			case where.entity != "" || people || entities:
				return usagef("--entity, --entities and --people need --domain")
			}
			request := post("/access", nil)
			request.JSON, request.ReadOnly = wire.SubjectQuery{Subject: subject}, true
			return show(cmd.Context(), in, request, func(access wire.SubjectAccess) {
				in.printSubjectAccess(access, csv)
			})
		},
	}
	where.add(cmd)
	who.add(cmd)
	cmd.Flags().BoolVar(&people, "people", false,
		"list each person and app that gets in, and the groups that they come through")
	cmd.Flags().BoolVar(&entities, "entities", false, "cover the domain's entities too")
	cmd.Flags().BoolVar(&csv, "csv", false, "print CSV that is safe to open in a spreadsheet")
	return cmd
}

var rightColumns = []string{"domain", "entity", "actions", "filter", "assignments"}

func (in *invocation) printPeople(access wire.ScopeAccess, csv bool) {
	table := terminal.Table{Header: slices.Concat([]string{"name", "identifier", "through"}, rightColumns)}
	for _, person := range access.People {
		var through []string
		for _, p := range person.Through {
			if p.PrincipalType == policy.Group.String() {
				through = append(through, cmp.Or(p.DisplayName, p.Principal))
			} else {
				through = append(through, "own assignment")
			}
		}
		if person.GlobalAdmin {
			through = []string{"global administrator"}
		}
		addRight(&table, person.Right, person.DisplayName, cmp.Or(person.Name, person.ID),
			strings.Join(slices.Compact(through), ", "))
	}
	for _, holder := range access.Items {
		if holder.PrincipalType == policy.APIKey.String() {
			addRight(&table, holder.Right, "API key", holder.Principal, "own assignment")
		}
	}
	in.printReview(table, csv, access.Revision, access.Note)
	for _, e := range access.Excluded {
		in.console.Warnf("%s %s is not listed: %s", e.PrincipalType, report.Named(e.Principal, e.DisplayName), e.Reason)
	}
}

func (in *invocation) printScopeAccess(access wire.ScopeAccess, csv bool) {
	defer in.printNote(access.DirectoryNote)
	if access.People != nil {
		in.printPeople(access, csv)
		return
	}
	table := terminal.Table{Header: slices.Concat([]string{"type", "principal", "status"}, rightColumns)}
	for _, holder := range access.Items {
		addRight(&table, holder.Right, holder.PrincipalType, holder.Principal, "active")
	}
	for _, holder := range access.Dormant {
		addRight(&table, holder.Right, holder.PrincipalType, holder.Principal, "no live key")
	}
	in.printReview(table, csv, access.Revision, access.Note)
}

func (in *invocation) printSubjectAccess(access wire.SubjectAccess, csv bool) {
	in.printReview(rightsTable(access.GlobalAdmin, access.Items), csv, access.Revision, access.Note)
	in.printNote(access.DirectoryNote)
	if access.Denied != "" {
		in.console.Warnf("every check is denied for now: %s", access.Denied)
	}
}

// rightsTable starts with a line for a global administrator, whose assignments alone would understate their rights.
func rightsTable(globalAdmin bool, rights []wire.Right) terminal.Table {
	table := terminal.Table{Header: rightColumns}
	if globalAdmin {
		table.Add("*", "*", "all, as a global administrator", "", "")
	}
	for _, right := range rights {
		addRight(&table, right)
	}
	return table
}

// addRight adds a line for each filter, with the actions that it limits.
func addRight(table *terminal.Table, right wire.Right, leading ...string) {
	var filters []string
	limited := map[string][]string{}
	for _, action := range right.Actions {
		filter := right.Filters[action]
		if limited[filter] == nil {
			filters = append(filters, filter)
		}
		limited[filter] = append(limited[filter], action)
	}
	if len(filters) == 0 {
		filters = []string{""}
	}
	entity, ids := entityOf(right.Entity), strings.Join(right.Assignments, " ")
	for _, filter := range filters {
		cells := []string{right.Domain, entity, report.Actions(limited[filter]), filter, ids}
		table.Add(slices.Concat(leading, cells)...)
	}
}

func (in *invocation) printReview(table terminal.Table, csv bool, revision uint64, note string) {
	if csv {
		table.Header = append(slices.Clip(table.Header), "revision")
		for i := range table.Rows {
			table.Rows[i] = append(table.Rows[i], fmt.Sprint(revision))
		}
		in.console.Out.CSV(table)
	} else {
		in.printRights(table)
	}
	in.console.Notef("At revision %d. %s", revision, withFlagNames(note))
}

// printRights leaves out the last column: the assignments' ids are wide, and tell a person nothing.
func (in *invocation) printRights(table terminal.Table) {
	table.Header = table.Header[:len(table.Header)-1]
	in.console.Out.Table(table)
}
