package filter

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter/filtertest"
)

func TestParseRecordRefusesAllButOneObject(t *testing.T) {
	for text, want := range map[string]string{
		"": "valid JSON", `{"a":1}{}`: "valid JSON", `{"a":01}`: "valid JSON", "null": "object", "[{}]": "object", "{\"a\":\"\xff\"}": "UTF-8",
	} {
		if _, err := ParseRecord([]byte(text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestAppendWithoutKeepsTheRestAsSent(t *testing.T) {
	hidden := NewColumnSet([]string{"Iban"})
	for object, want := range map[string]string{
		` { } `:        `{}`,
		`{"Iban":"x"}`: `{}`,
		`{"z":1.50,"IBAN":1,"a":1E+999999999,"\u0049ban":2,"iban ":3}`:     `{"z":1.50,"a":1E+999999999}`,
		`{"Iban":{"}":"\""}, "\u00e9" : [ "<\\", {"b":-0} ] ,"a":1,"a":2}`: `{"\u00e9" : [ "<\\", {"b":-0} ],"a":1,"a":2}`,
	} {
		if got := string(parseRecord(t, object).AppendWithout([]byte("["), hidden)); got != "["+want {
			t.Errorf("%s gave %s, want [%s", object, got, want)
		}
	}
}

func TestARestrictedColumnIsFoundWithOtherSeparators(t *testing.T) {
	set := NewColumnSet([]string{"credit_limit"})
	record := parseRecord(t, `{"id":1,"credit_limit":5,"creditLimit":6}`)
	if got := string(record.AppendWithout(nil, set)); got != `{"id":1}` {
		t.Errorf("got %s", got)
	}
	for changed, want := range map[string]bool{
		`{"credit_limit":5,"creditLimit":6,"id":2}`:           true,
		`{"credit_limit":5,"creditLimit":7}`:                  false,
		`{"creditLimit":6,"credit_limit":5}`:                  false,
		`{"creditLimit":5,"credit_limit":6}`:                  false,
		`{"credit_limit":5,"creditLimit":6,"Credit Limit":5}`: false,
	} {
		if record.EqualIn(parseRecord(t, changed), set, Columns{}) != want {
			t.Errorf("%s: want %t", changed, want)
		}
	}
	if !set.SortedBy([]string{"c.creditLimit DESC"}, Columns{}) {
		t.Error("sorting by it is allowed")
	}
	listed := must(ParseColumns(map[string]string{"CreditLimit": "number"}))(t)
	if got := listed.Spellings([]string{"credit_limit"}, set); len(got) != 2 {
		t.Errorf("its spellings are %q", got)
	}
}

func TestWideRecordsReadLikeNarrowOnes(t *testing.T) {
	for _, width := range []int{0, maxUnindexedColumns} {
		var filler strings.Builder
		for i := range width {
			fmt.Fprintf(&filler, `"c%d":%d,`, i, i)
		}
		r := parseRecord(t, `{`+filler.String()+`"ΟΔΌΣ":1,"x":1,"X":1,"\u0078":1}`)
		if !parse(t, "[οδός] = 1").Passes(r) || parse(t, "[x] = 1 OR [x] IS NULL OR [y] IS NULL").Passes(r) {
			t.Errorf("a row with %d more columns is misread", width)
		}
	}
}

func FuzzParseRecord(f *testing.F) {
	for _, seed := range []string{`{}`, ` {"a" : [1, {"b":"]"}] , "c":"\\\"", "d":-1.0e+5,"e":null} `, `{"a":1,"A":true}`, `[]`, `{"a"`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, object []byte) {
		var want, got map[string]json.RawMessage
		valid := json.Unmarshal(object, &want) == nil && want != nil && utf8.Valid(object)
		r, err := ParseRecord(object)
		if valid != (err == nil) {
			t.Fatalf("%q: %v", object, err)
		}
		if !valid {
			return
		}
		out := r.AppendWithout(nil, ColumnSet{})
		if json.Unmarshal(out, &got) != nil || !maps.EqualFunc(got, want, func(a, b json.RawMessage) bool { return bytes.Equal(a, b) }) {
			t.Fatalf("%q came back as %q", object, out)
		}
	})
}

func TestMentionsAnySpellingThatADatabaseMightResolve(t *testing.T) {
	long := strings.Repeat("x", 62)
	for _, c := range []struct {
		restricted, spelling string
		want                 bool
	}{
		{"Iban", "iBAN", true}, {"Iban", "Iban  ", true}, {" Iban", "Iban\u00A0", true}, {"Iban", "Íbán", true},
		{"Iban", "Iba\u0301n", true}, {"Iban", "Ｉｂａｎ", true}, {"Iban", "ıban", true}, {"iban", "İBAN", true},
		{"Iban", "Ib\u200Ban\u00AD", true}, {"Iban", "Iban😀", true}, {"Iban", "𝐈ban", true}, {"Profit", "Proﬁt", true},
		{"Straße", "STRASSE", true}, {"Płaca", "placa", true}, {"Løn", "LON", true}, {"カナ", "かな", true}, {"カナ", "ｶﾅ", true},
		{long + "a", long + "a, and more", true}, {long + "ab", long + "a", true}, {long, long + "é", true},
		{"credit_limit", "creditLimit", true}, {"creditLimit", "Credit Limit", true}, {"credit_limit", "credit–limit", true},
		{"Credit.Limit", "ｃｒｅｄｉｔ＿ｌｉｍｉｔ", true},
		{"Ssn", "rowid", true}, {"Ssn", "_ROWID", true}, {"Ssn", "concat", true},
		{"Iban", "Iban2", false}, {"Ssn", "row_id", false}, {"Iban", "Iba", false}, {"名前", "住所", false}, {long + "a", long + "b", false},
	} {
		e := parse(t, "[Other] = 1 OR NOT 1 IN (2, ["+c.spelling+"])")
		if e.MentionsAny(NewColumnSet([]string{"Salary", c.restricted})) != c.want {
			t.Errorf("[%s] mentions %q: want %t", c.spelling, c.restricted, c.want)
		}
	}
	if e := parse(t, "[rowid] = 'Iban'"); e.MentionsAny(ColumnSet{}) || parse(t, "[a] = 'Iban'").MentionsAny(NewColumnSet([]string{"Iban"})) {
		t.Error("a value, or a filter with nothing restricted, counts as a mention")
	}
}

func TestEveryNameThatTheEvaluatorResolvesIsAMention(t *testing.T) {
	for r := range rune(0x20000) {
		other := unicode.SimpleFold(r)
		if other == r {
			continue
		}
		if a, b := "a"+string(r), "A"+string(other); caseKey(a) != caseKey(b) || !NewColumnSet([]string{a}).Contains(b) {
			t.Errorf("%q and %q are one column, but do not match", a, b)
		}
	}
}

func TestAFilterTellsNothingOfAColumnThatItDoesNotMention(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := filtertest.Generator{T: t, Typed: true}
		e := parse(t, g.Filter(2)).Bind(Subject(g.Subject()))
		for range 10 {
			record, other := g.Record(), g.Record()
			before := recordOf(t, record)
			for _, c := range filtertest.Columns {
				if !e.MentionsAny(NewColumnSet([]string{c.Name})) {
					record[c.Name] = other[c.Name]
				}
			}
			if after := recordOf(t, record); e.evaluate(&before, nil) != e.evaluate(&after, nil) {
				t.Fatalf("%s depends on a column that it does not mention", e)
			}
		}
	})
}
