package cli

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
)

func (in *invocation) checkCommand() *cobra.Command {
	var (
		who               subjectFlags
		where             scopeFlags
		check             wire.Check
		record, newRecord string
	)
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Ask whether somebody may do something; exit with 3 if not",
		Long: `Ask whether somebody may do something, and exit with 3 if not.

Without --lookup, another subject has only the id, groups and roles that you give.`,
		Example: `  entihub check --domain Finance --entity Customer --action write
  entihub check --user bob@contoso.com --domain Finance --entity Customer --action read --row '{"Country":"SK"}'`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			for flag, text := range map[string]string{"--row": record, "--new-row": newRecord} {
				if text != "" && !json.Valid([]byte(text)) {
					return usagef(`%s is not JSON: write an object such as '{"Country":"SK"}', quoted for your shell`,
						flag)
				}
			}
			check.Record, check.NewRecord = []byte(record), []byte(newRecord)
			check.Subject, check.Domain, check.Entity = who.subject(), where.domain, orNil(where.entity)
			request := client.Request{Method: http.MethodPost, Path: "/authorize", JSON: check, ReadOnly: true}
			decision, err := call[wire.Decision](cmd.Context(), in, request)
			if err != nil {
				return err
			}
			err = in.print(decision, func() { in.printDecision(decision, record != "") })
			return cmp.Or(err, exitNo.when(!decision.Allowed))
		},
	}
	who.add(cmd)
	where.add(cmd)
	cmd.Flags().StringVar(&check.Action, "action", "", "the `action` to ask about")
	cmd.Flags().StringVar(&record, "row", "", "decide for this one record, a `JSON` object")
	cmd.Flags().StringVar(&newRecord, "new-row", "", "decide for the change of --row into this record, a `JSON` object")
	cmd.Flags().StringArrayVar(&check.SortColumns, "sort-column", nil, "a `column` to sort by (repeatable)")
	cmd.Flags().StringVar(&check.Filter, "filter", "", "a `filter` of your own, which narrows the answer")
	cmd.Flags().StringArrayVar(&check.RestrictedColumns, "restricted-column", nil,
		"a `column` that needs viewrestricted (repeatable)")
	cmd.Flags().StringVar(&check.Dialect, "dialect", "",
		"also print the filter as SQL: sqlserver, postgres, mysql or sqlite")
	cmd.Flags().StringToStringVar(&check.Columns, "column", nil,
		"a column's type, as `name=type`: text, caseless, number, boolean, date, datetime or uuid (repeatable)")
	require(cmd, "domain", "action")
	completeWith(cmd, "action", policy.AllActions.Names()...)
	completeWith(cmd, "dialect", "sqlserver", "postgres", "mysql", "sqlite")
	return cmd
}

func (in *invocation) printDecision(decision wire.Decision, forOneRecord bool) {
	out := in.console.Out
	switch {
	case !decision.Allowed:
		out.Styled(terminal.Red, "Denied")
	case decision.RowFilterDsl != "" && !forOneRecord:
		out.Styled(terminal.Yellow, "Allowed, for some records only")
	default:
		out.Styled(terminal.Green, "Allowed")
	}
	out.Line("%s", decision.Reason)
	for _, warning := range decision.Warnings {
		in.console.Warnf("%s", warning)
	}
	if decision.RowFilterDsl != "" {
		out.Line("Filter: %s", decision.RowFilterDsl)
	}
	hidesColumns := decision.Allowed && len(decision.HiddenColumns) > 0
	if hidesColumns {
		out.Line("Hidden columns: %s", strings.Join(decision.HiddenColumns, ", "))
	}
	if decision.SQL != nil {
		out.Line("SQL: %s", decision.SQL.Where)
		for i, parameter := range decision.SQL.Params {
			out.Line("  parameter %d: %s", i+1, parameter)
		}
		if reveal := decision.SQL.Reveal; reveal != nil && hidesColumns {
			out.Line("SQL for showing the hidden columns: %s", reveal.Where)
			for i, parameter := range reveal.Params {
				out.Line("  parameter %d: %s", len(decision.SQL.Params)+i+1, parameter)
			}
		}
	}
}
