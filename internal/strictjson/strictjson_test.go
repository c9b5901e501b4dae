package strictjson_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/strictjson"
)

var refusals = map[string]string{
	``:                                   `1:1 the body is empty: send a JSON object`,
	`null`:                               `1:1 the body: expected an object, found null`,
	`[]`:                                 `1:1 the body: expected an object, found a list`,
	`{} {}`:                              `1:4 the body is not JSON: invalid character '{' after top-level value`,
	"{\"domain\":\"\xe9\"}":              `1:12 the body is not UTF-8: save or send it as UTF-8`,
	`{"entity":"a","ENTITY":null}`:       `1:15 the field "entity" is given twice`,
	`{"entity":"a","\u0065ntity":"b"}`:   `1:15 the field "entity" is given twice`,
	`{"restrictedColumns":["a",null]}`:   `1:27 restrictedColumns: expected text, found null`,
	`{"firstParam":1.5}`:                 `1:15 firstParam: expected a whole number`,
	`{"columns":{"a":"text","a":"x"}}`:   `1:24 columns: "a" is given twice`,
	`{"subject":{"name":"ž","grups":1}}`: `1:24 unknown field "grups": did you mean "groups"?`,
	"{\"entty\":{\"a\":[1,\"]\\\"\"]},\n \"domain\":7}": `1:2 unknown field "entty": did you mean "entity"?; 2:11 domain: expected text, found a number`,
}

func TestRefusals(t *testing.T) {
	for body, want := range refusals {
		var got []string
		if refusal, ok := errors.AsType[*strictjson.Error](strictjson.Decode([]byte(body), &wire.Check{})); ok {
			for _, fault := range refusal.Errors {
				got = append(got, fmt.Sprintf("%d:%d %s", fault.Line, fault.Column, fault.Message))
			}
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%s:\ngot  %s\nwant %s", body, strings.Join(got, "; "), want)
		}
	}
}

func TestABodyAsWindowsSavesItReadsTheSame(t *testing.T) {
	const body = "{\r\n\t\"DOMAIN\": \"Žilina\", \"action\": \"read\", \"entity\": null\r\n}\r\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(body)
	if err != nil {
		t.Fatal(err)
	}
	for _, saved := range []string{body, "\ufeff" + body, utf16} {
		var got wire.Check
		if err := strictjson.Decode([]byte(saved), &got); err != nil || !reflect.DeepEqual(got, wire.Check{Domain: "Žilina", Action: "read"}) {
			t.Errorf("%q: %+v, %v", saved, got, err)
		}
	}
}

func TestDecodeKnownIgnoresOnlyUnknownFields(t *testing.T) {
	if err := strictjson.DecodeKnown([]byte(`{"other":[{}],"domain":"a"}`), &wire.Check{}); err != nil {
		t.Error(err)
	}
	if strictjson.DecodeKnown([]byte(`{"domain":"a","Domain":"b"}`), &wire.Check{}) == nil {
		t.Error("a repeated field passed")
	}
}

func TestErrorsAreCapped(t *testing.T) {
	err := strictjson.Decode([]byte(`{`+strings.Repeat(`"x":1,`, 5000)+`"y":1}`), &wire.Check{})
	if refusal, ok := errors.AsType[*strictjson.Error](err); !ok || len(refusal.Errors) != 100 {
		t.Errorf("got %.100v", err)
	}
}

func FuzzWhatIsAcceptedTheStandardDecoderAcceptsToo(f *testing.F) {
	for body := range refusals {
		f.Add([]byte(body))
	}
	f.Add([]byte(`{"subject":{"groups":["a"]},"checks":[{"row":{"a":[-1e3]},"firstParam":2,"columns":{}}]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		var got, want wire.Batch
		if strictjson.Decode(body, &got) != nil || !json.Valid(body) {
			return
		}
		decoder := json.NewDecoder(strings.NewReader(string(body)))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&want); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %v", body, err)
		}
	})
}
