package filter_test

import (
	"fmt"
	"log"

	"github.com/entihub/entihub/internal/filter"
)

func Example() {
	granted, err := filter.Parse("[Country]='SK'")
	if err != nil {
		log.Fatal(err)
	}
	asked, err := filter.Parse("[City] = 'Nitra'")
	if err != nil {
		log.Fatal(err)
	}
	effective := filter.And(granted, asked)
	fmt.Println(effective)

	postgres, err := filter.ParseDialect("postgres")
	if err != nil {
		log.Fatal(err)
	}
	numeric, err := filter.Parse("[Revenue] = 1000.50")
	if err != nil {
		log.Fatal(err)
	}
	columns := filter.DefineColumns([]filter.Column{{Name: "revenue", Type: filter.Number}})
	where, params, err := numeric.Typed(columns, nil).SQL(filter.SQLOptions{Dialect: postgres})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %s\n", where, params)

	record, err := filter.ParseRecord([]byte(`{"country":"SK","city":"Nitra","Iban":"SK31","Revenue":1.50}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%t %s\n", effective.Passes(record), record.AppendWithout(nil, filter.NewColumnSet([]string{"IBAN"})))
	// Output:
	// ([Country] = 'SK') AND ([City] = 'Nitra')
	// ("revenue" = CAST($1 AS numeric)) [1000.5]
	// true {"country":"SK","city":"Nitra","Revenue":1.50}
}
