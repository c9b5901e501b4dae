package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/tools/bench/peers"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

// filteredGrant is the rule of peers.OPAPartial.
const filteredGrant = `permissions:
  - {groups: [sellers], domains: [Sales], entities: [Order], actions: [read],
     rowFilterDsl: "[Region] IN ('North', 'East') AND [Amount] < 1000 OR [Owner] = @user.name"}
`

const recordsAtOnce = 10_000

func (b *bench) filters() error { return errors.Join(b.filterAsSQL(), b.filteredRecords()) }

// filterAsSQL times a whole check that ends in SQL, beside a partial evaluation that has yet to be made into SQL.
func (b *bench) filterAsSQL() error {
	file, err := policyfile.Parse([]byte(filteredGrant), policyfile.Options{})
	if err != nil {
		return err
	}
	columns, columnsErr := filter.ParseColumns(map[string]string{"Region": "text", "Amount": "number", "Owner": "text"})
	postgres, dialectErr := filter.ParseDialect("postgres")
	queries, checks := make([]work.Query, 100), make([]policy.Check, 100)
	for i := range queries {
		user := &work.User{Name: fmt.Sprint("seller", i, "@contoso.com"), Groups: []string{"sellers"}}
		queries[i] = work.Query{User: user, Domain: "Sales", Entity: "Order", Action: "read", Allowed: true}
		checks[i] = policy.Check{
			Subject: policy.UserSubject(policy.Person{Name: user.Name, Groups: user.Groups}),
			Scope:   file.Assignments[0].Scope,
			Action:  "read",
			Columns: columns,
		}
	}
	opa, err := peers.OPAPartial(queries)
	if err := errors.Join(err, columnsErr, dialectErr); err != nil {
		return err
	}
	set := policy.NewSet(file.Assignments).At(time.Now())
	// On a shared machine, the ratio of five samples moves by more than its distance from the target.
	times, err := race(10*b.rounds, engine{"OPA", queries, opa}, engine{"EntiHub", queries, func(i int) (bool, error) {
		decision := set.Check(checks[i])
		passes, _ := decision.Conditions()
		where, params, err := passes.SQL(filter.SQLOptions{Dialect: postgres})
		return strings.Contains(where, `"Amount" <`) && len(params) == 7 &&
			bytes.Contains(params[6], []byte(queries[i].User.Name)), err
	}})
	if err == nil {
		b.report.compare("Check with a filter, as SQL", timesAsFast(30), seconds, times[1], "OPA's partial evaluation",
			times[0])
	}
	return err
}

// filteredRecords times a whole request, beside only the decoding of its body.
func (b *bench) filteredRecords() error {
	h, _, err := b.timeImport(b.importAll([]byte(filteredGrant), 1))
	if err != nil {
		return err
	}
	body := []byte(`{"subject":{"name":"seller0@contoso.com","groups":["sellers"]},` +
		`"domain":"Sales","entity":"Order","action":"read","restrictedColumns":["Margin"],"rows":[`)
	for i := range recordsAtOnce {
		body = fmt.Appendf(body, `{"Id":%d,"Customer":"Customer number %[1]d","Region":%q,"Amount":%d.50,`+
			`"Margin":0.25,"Owner":"seller%d@contoso.com","Open":true,"Due":"2027-03-31"},`,
			i, []string{"North", "East", "South", "West"}[i%4], i%1500, i%50)
	}
	body = append(body[:len(body)-1], "]}"...)
	request := b.post("/authorize/rows", body, `"Owner":"seller1@contoso.com","Open":true,"Due":"2027-03-31"},{"Id":4,`)
	return h.run(b.ctx, healthy, func(p *process) error {
		times, err := medians(5*b.rounds,
			func() (float64, error) { return timed(func() error { return p.expect(request) }) },
			func() (float64, error) {
				return timed(func() error { return json.Unmarshal(body, new(struct{ Rows []map[string]any })) })
			})
		if err == nil {
			b.report.compare("`POST /api/v1/authorize/rows`, "+thousands(recordsAtOnce)+" records", timesAsFast(1),
				seconds, times[0], "encoding/json into maps", times[1])
		}
		return err
	})
}
