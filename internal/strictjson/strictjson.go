// Package strictjson decodes request bodies with encoding/json, and refuses what that package would silently
// accept: an unknown or repeated field, a null in a list, text that is not Unicode. It reports every error at
// once, each with its line and column.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/entihub/entihub/client/wire"
)

// maxErrors keeps the answer to a body full of errors small.
const maxErrors = 100

// Error lists the errors in a body.
type Error struct {
	Errors []wire.Fault
}

func (e *Error) Error() string {
	messages := make([]string, len(e.Errors))
	for i, fault := range e.Errors {
		messages[i] = fault.Message
	}
	return strings.Join(messages, "; ")
}

// Decode reads one JSON object into a struct. Field names match in any case. Its error is an *Error.
func Decode[T any](data []byte, into *T) error {
	return decode(data, into, false)
}

// DecodeKnown is Decode for protocols in which unknown fields are to be ignored.
func DecodeKnown[T any](data []byte, into *T) error {
	return decode(data, into, true)
}

func decode[T any](data []byte, into *T, ignoreUnknown bool) error {
	w := walker{data: asUTF8(data), ignoreUnknown: ignoreUnknown}
	err := json.Unmarshal(w.data, into)
	switch syntax, broken := errors.AsType[*json.SyntaxError](err); {
	case len(bytes.TrimSpace(w.data)) == 0:
		w.fail(0, "the body is empty: send a JSON object")
	case !utf8.Valid(w.data):
		w.fail(firstInvalid(w.data), "the body is not UTF-8: save or send it as UTF-8")
	case broken:
		w.fail(max(0, int(syntax.Offset)-1), "the body is not JSON: "+syntax.Error())
	default:
		w.value(shapeOf(reflect.TypeFor[T]()), "the body", false)
	}
	if len(w.errors) == 0 && err != nil {
		w.fail(0, describeDecodeError(err))
	}
	if len(w.errors) > 0 {
		return &Error{Errors: w.errors}
	}
	return nil
}

// describeDecodeError describes an error that only decoding finds: one inside a type that decodes itself.
func describeDecodeError(err error) string {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return mismatch.Field + " cannot be a JSON " + mismatch.Value
	}
	return err.Error()
}

// asUTF8 honours the byte-order mark that Windows tools put before UTF-8 and UTF-16.
func asUTF8(data []byte) []byte {
	if len(data) == 0 || data[0] < utf8.RuneSelf {
		return data
	}
	decoded, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return data
	}
	return decoded
}

func firstInvalid(data []byte) int {
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			return at
		}
		at += size
	}
	return 0
}
