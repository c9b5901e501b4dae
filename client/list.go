package client

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/entihub/entihub/client/wire"
)

// Dialect is a kind of SQL.
type Dialect string

// The dialects. MySQL is MariaDB's too.
const (
	Postgres  Dialect = "postgres"
	SQLServer Dialect = "sqlserver"
	MySQL     Dialect = "mysql"
	SQLite    Dialect = "sqlite"
)

var quotes = map[Dialect][2]string{Postgres: {`"`, `"`}, SQLServer: {"[", "]"}, MySQL: {"`", "`"}, SQLite: {"`", "`"}}

func (d Dialect) quote(name string) string {
	start, end := quotes[d][0], quotes[d][1]
	return start + strings.ReplaceAll(name, end, end+end) + end
}

// Query says what to list. Filter and Sort may come straight from the user.
type Query struct {
	Dialect Dialect
	// Alias is the table's, for a query with joins.
	Alias string
	// Filter is the user's own search, in the language of row filters. It can only narrow.
	Filter string
	// Sort is column names with commas between. A - before a name reverses it.
	Sort string
}

// SQL is the parts of a SELECT that gives only what the user may see. Use all of them, in this order.
type SQL struct {
	// Columns selects the columns in the order of the struct's fields. A restricted one is NULL in each record where
	// it is hidden.
	Columns string
	// Where is a condition in parentheses.
	Where string
	// OrderBy is empty if the query had no Sort.
	OrderBy string
	// Args are the parameters of Columns and Where. Append your own, and number them from len(Args)+1.
	Args []any
}

// Select puts the parts together around a FROM clause of your own, which must contain nothing that a user wrote.
func (s SQL) Select(from string) string {
	query := "SELECT " + s.Columns + " FROM " + from + " WHERE " + s.Where
	if s.OrderBy != "" {
		query += " ORDER BY " + s.OrderBy
	}
	return query
}

// List returns the SQL for the records that the user may read. Searching or sorting by a restricted column keeps only
// the records in which they may see it.
func (g *Guard[T]) List(ctx context.Context, query Query) (SQL, error) {
	if _, known := quotes[query.Dialect]; !known {
		return SQL{}, fmt.Errorf("the query's dialect %q is none of those of package client", query.Dialect)
	}
	check := g.check
	check.Action, check.Filter = "read", query.Filter
	check.Dialect, check.TableAlias = string(query.Dialect), query.Alias
	var order []string
	for term := range strings.SplitSeq(query.Sort, ",") {
		name, reverse := strings.CutPrefix(strings.TrimSpace(term), "-")
		switch c := g.columns.find(name); {
		case name == "" && !reverse, c != nil && c.isIn(check.SortColumns):
		case c == nil:
			return SQL{}, inputErrorf("there is no column %.60q to sort by", name)
		case reverse:
			check.SortColumns, order = append(check.SortColumns, c.name), append(order, query.qualified(c.name)+" DESC")
		default:
			check.SortColumns, order = append(check.SortColumns, c.name), append(order, query.qualified(c.name))
		}
	}
	decision, err := authorize[wire.Decision](ctx, g.client, "/authorize", &check, &check)
	switch {
	case err != nil:
		return SQL{}, err
	case !decision.Allowed:
		return SQL{}, &DeniedError{Reason: decision.Reason}
	case decision.SQL == nil || len(decision.HiddenColumns) > 0 && decision.SQL.Reveal == nil:
		return SQL{}, errOldService
	}
	sql, err := query.compose(g.columns, decision)
	sql.OrderBy = strings.Join(order, ", ")
	return sql, err
}

func (q Query) qualified(column string) string {
	if q.Alias == "" {
		return q.Dialect.quote(column)
	}
	return q.Dialect.quote(q.Alias) + "." + q.Dialect.quote(column)
}

func (q Query) compose(all columns, decision wire.Decision) (SQL, error) {
	var selected []string
	var maskParams []json.RawMessage
	for _, c := range all {
		value := q.qualified(c.name)
		if c.isIn(decision.HiddenColumns) {
			value = "CASE WHEN " + decision.SQL.Reveal.Where + " THEN " + value + " END AS " + q.Dialect.quote(c.name)
			// MySQL's parameters go by position, so each use needs its own. Numbered ones follow those of the WHERE.
			if q.Dialect == MySQL || maskParams == nil {
				maskParams = append(maskParams, decision.SQL.Reveal.Params...)
			}
		}
		selected = append(selected, value)
	}
	params := slices.Concat(decision.SQL.Params, maskParams)
	if q.Dialect == MySQL {
		params = slices.Concat(maskParams, decision.SQL.Params)
	}
	sql := SQL{Columns: strings.Join(selected, ", "), Where: decision.SQL.Where, Args: make([]any, len(params))}
	for i, param := range params {
		if whole, err := strconv.ParseInt(string(param), 10, 64); err == nil {
			sql.Args[i] = whole
		} else if err := json.Unmarshal(param, &sql.Args[i]); err != nil {
			return SQL{}, err
		}
	}
	return sql, nil
}
