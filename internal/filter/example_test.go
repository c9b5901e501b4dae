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
	where, params, err := effective.SQL(filter.SQLOptions{Dialect: postgres})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %s\n", where, params)

	row, err := filter.ParseRecord([]byte(`{"country":"SK","city":"Nitra","Iban":"SK31","Revenue":1.50}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%t %s\n", effective.Passes(row), row.AppendWithout(nil, filter.NewColumnSet([]string{"IBAN"})))
	// Output:
	// ([Country] = 'SK') AND ([City] = 'Nitra')
	// (("Country" = $1) AND ("City" = $2)) ["SK" "Nitra"]
	// true {"country":"SK","city":"Nitra","Revenue":1.50}
}
