package filter

import (
	"fmt"
	"strings"
	"testing"
)

// BenchmarkLike runs patterns that never match. A backtracking matcher takes exponential time on "percents";
// "underscores" is this matcher's worst case. The time per pattern × text must not grow with either.
func BenchmarkLike(b *testing.B) {
	for _, shape := range []struct{ name, unit string }{{"percents", "a%"}, {"underscores", "a_"}} {
		for _, size := range [][2]int{{100, 10_000}, {100, 100_000}, {1000, 100_000}} {
			b.Run(fmt.Sprintf("%s/pattern=%d/text=%d", shape.name, size[0], size[1]), func(b *testing.B) {
				e := parse(b, "[a] LIKE '%"+strings.Repeat(shape.unit, size[0]/2)+"b%'")
				r := parseRecord(b, `{"a":"`+strings.Repeat("a", size[1])+`"}`)
				for b.Loop() {
					if e.Passes(r) {
						b.Fatal("matched")
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*size[0]*size[1]), "ns/(pattern×text)")
			})
		}
	}
}

// BenchmarkRows parses, filters and strips rows. Within each shape, MB/s must not fall as the size grows.
func BenchmarkRows(b *testing.B) {
	e := parse(b, "[Country] = 'SK' AND ([Revenue] >= 1000.50 OR [Owner] LIKE 'a%')")
	hidden := NewColumnSet([]string{"Iban"})
	run := func(name string, count int, revenue string) {
		object := []byte(`{"Id":7,"Country":"SK","City":"Nitra","Owner":"alice@contoso.com","Iban":"SK31","Revenue":` + revenue + `}`)
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(count * len(object)))
			var out []byte
			for b.Loop() {
				out = out[:0]
				for range count {
					r, err := ParseRecord(object)
					if err != nil || !e.Passes(r) {
						b.Fatal("the row did not pass", err)
					}
					out = r.AppendWithout(out, hidden)
				}
			}
		})
	}
	for _, n := range []int{1000, 10_000, 100_000} {
		run(fmt.Sprintf("rows=%d", n), n, "1200.75")
	}
	for _, n := range []int{1000, 100_000} {
		var more strings.Builder
		for i := range n {
			fmt.Fprintf(&more, `,"Column%06d":1`, i)
		}
		run(fmt.Sprintf("columns=%d", n), 1, "1200"+more.String())
	}
	for _, n := range []int{10_000, 1_000_000} {
		run(fmt.Sprintf("digits=%d", n), 1, strings.Repeat("9", n)+"e999999999")
	}
}

// BenchmarkRefusal shows that refusing a long filter costs the same however long it is.
func BenchmarkRefusal(b *testing.B) {
	for _, n := range []int{10_000, 10_000_000} {
		text := strings.Repeat("(", n)
		b.Run(fmt.Sprintf("characters=%d", n), func(b *testing.B) {
			for b.Loop() {
				if _, err := Parse(text); err == nil {
					b.Fatal("accepted")
				}
			}
		})
	}
}

// BenchmarkCheck is this package's share of a check that returns SQL.
func BenchmarkCheck(b *testing.B) {
	e := parse(b, "[Region] IN ('North', 'East') AND [Amount] < 1000 OR [Owner] = @user.name")
	columns := must(ParseColumns(map[string]string{"Region": "text", "Amount": "number", "Owner": "text"}))(b)
	options := SQLOptions{Dialect: must(ParseDialect("postgres"))(b)}
	for b.Loop() {
		bound := e.Bind(Subject{Name: "seller@contoso.com"})
		if _, _, err := bound.Typed(columns, nil).SQL(options); err != nil || bound.String() == "" {
			b.Fatal(err)
		}
	}
}
