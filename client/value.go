package client

import (
	"database/sql/driver"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"time"
	"unicode/utf8"
)

// databaseValue returns what a field's column holds in the database, in a form whose JSON the service can compare.
// The field's own JSON may differ from that: it can be masked, or be base64. The field must be addressable.
func databaseValue(field reflect.Value, kind string) (any, error) {
	for field.Kind() == reflect.Pointer || field.Kind() == reflect.Interface {
		if field.IsNil() {
			return nil, nil
		}
		field = addressable(field.Elem())
	}
	inner, isNull := unwrapNullable(field)
	if isNull {
		return nil, nil
	}
	valuer, ok := field.Addr().Interface().(driver.Valuer)
	if !ok {
		return plainValue(field, kind), nil
	}
	value, err := valuer.Value()
	raw, isBytes := value.([]byte)
	switch {
	case err != nil || !isBytes:
		return value, err
	case inner.IsValid():
		return databaseValue(inner, kind)
	}
	return bytesValue(field, raw, kind), nil
}

func addressable(value reflect.Value) reflect.Value {
	if value.CanAddr() {
		return value
	}
	duplicate := reflect.New(value.Type()).Elem()
	duplicate.Set(value)
	return duplicate
}

// unwrapNullable takes apart a struct like sql.Null: a value, followed by the flag Valid. For any other field, inner
// is the zero Value.
func unwrapNullable(field reflect.Value) (inner reflect.Value, isNull bool) {
	t := field.Type()
	if t.Kind() != reflect.Struct || t.NumField() != 2 || !t.Field(0).IsExported() ||
		t.Field(1).Name != "Valid" || t.Field(1).Type.Kind() != reflect.Bool {
		return reflect.Value{}, false
	}
	return field.Field(0), !field.Field(1).Bool()
}

// plainValue converts a field that is no driver.Valuer. Like database/sql, it stores a named string, number or boolean
// as the underlying value.
func plainValue(field reflect.Value, kind string) any {
	t, pointer := field.Type(), field.Addr().Interface()
	_, marshalsJSON := pointer.(json.Marshaler)
	switch {
	case t == reflect.TypeFor[json.Number]():
		return pointer
	case t.Kind() == reflect.String:
		return field.String()
	case kind == "boolean" && t.Kind() == reflect.Bool:
		return field.Bool()
	case kind == "number" && field.CanInt():
		return field.Int()
	case kind == "number" && field.CanUint():
		return field.Uint()
	case kind == "number" && field.CanFloat():
		return json.Number(strconv.FormatFloat(field.Float(), 'g', -1, t.Bits()))
	case (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && t.Elem().Kind() == reflect.Uint8:
		return bytesValue(field, field.Bytes(), kind)
	case marshalsJSON || t.Kind() != reflect.Struct:
		return pointer
	}
	if text, ok := ownText(field); ok {
		return text
	}
	if instant := reflect.TypeFor[time.Time](); t.ConvertibleTo(instant) {
		return field.Convert(instant).Interface()
	}
	return pointer
}

var uuidText = regexp.MustCompile(`^[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$`)

// bytesValue converts a field that a driver is given as bytes. It never reads those bytes as a UUID, because SQL Server
// orders them differently from other databases. It asks the field's type, and takes a plain array in standard order.
func bytesValue(field reflect.Value, raw []byte, kind string) any {
	text, hasText := ownText(field)
	switch {
	case raw == nil:
		return nil
	case hasText && uuidText.MatchString(text):
		return text
	case kind == "uuid" && field.Kind() == reflect.Array && field.CanConvert(reflect.TypeFor[[16]byte]()):
		b := field.Bytes()
		return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	case hasText && !field.Addr().Type().Implements(reflect.TypeFor[driver.Valuer]()):
		return text
	case utf8.Valid(raw):
		return string(raw)
	}
	return raw // As base64, this is no UUID, number or time, so no comparison with one passes.
}

func ownText(field reflect.Value) (text string, ok bool) {
	switch value := field.Addr().Interface().(type) {
	case encoding.TextMarshaler:
		encoded, err := value.MarshalText()
		return string(encoded), err == nil
	case fmt.Stringer:
		return value.String(), true
	}
	return "", false
}
