package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

// releasedNames are the schemas that keep an older name than their Go types, for the sake of generated clients.
var releasedNames = map[string]string{
	"Assignment": "Row", "AssignmentInput": "RowInput", "AssignmentUpdate": "RowUpdate", "AssignmentList": "RowList",
	"RecordsCheck": "RowsCheck", "RecordsResult": "RowsResult", "SQL": "Sql", "AuthZenSearch": "AuthZenActionSearch",
}

// schemas turns Go types into schemas. Beside json, a field may have these tags:
//
//   - schema: the name of the schema of its value, or of its items; "any" for any JSON value;
//   - enum and format, as in OpenAPI;
//   - optional and without, on an embedded struct: the fields of it that are not required here, or not offered.
type schemas struct {
	top     string
	named   openapi3.Schemas
	sources map[string]*source
	// built records, for each struct that has a schema, whether a request uses it.
	built map[reflect.Type]bool
	err   error
}

func newSchemas(top string) *schemas {
	var actions []string
	for _, name := range policy.AllActions.Each() {
		actions = append(actions, name)
	}
	described := func(schema *openapi3.Schema, description string) *openapi3.SchemaRef {
		schema.Description = description
		return schema.NewRef()
	}
	return &schemas{top: top, sources: map[string]*source{}, built: map[reflect.Type]bool{}, named: openapi3.Schemas{
		"Action":        described(enum(actions), "admin allows every other action, and write allows read."),
		"PrincipalType": enum([]string{policy.User.String(), policy.Group.String(), policy.APIKey.String()}).NewRef(),
		"RowId": described(openapi3.NewStringSchema().WithPattern("^[0-9a-f]{32}$"),
			"An assignment's id, which stays for as long as its principal and scope do."),
		"RevisionNumber": described(openapi3.NewInt64Schema().WithMin(0),
			"Revisions count from 1, and 0 is the empty store."),
	}}
}

func (s *schemas) fail(err error) { s.err = errors.Join(s.err, err) }

func enum(values []string) *openapi3.Schema {
	schema := openapi3.NewStringSchema()
	for _, value := range values {
		schema.Enum = append(schema.Enum, value)
	}
	return schema
}

func (s *schemas) ref(name string) *openapi3.SchemaRef {
	if s.named[name] == nil {
		s.fail(fmt.Errorf("there is no schema %s", name))
		return openapi3.NewSchema().NewRef()
	}
	return openapi3.NewSchemaRef("#/components/schemas/"+name, s.named[name].Value)
}

func (s *schemas) of(t reflect.Type, tag reflect.StructTag, inRequest bool) *openapi3.SchemaRef {
	isRaw := t == reflect.TypeFor[json.RawMessage]()
	switch name := tag.Get("schema"); {
	case t.Kind() == reflect.Pointer:
		return s.of(t.Elem(), tag, inRequest)
	case t.Kind() == reflect.Slice && !isRaw:
		return (&openapi3.Schema{Type: &openapi3.Types{"array"}, Items: s.of(t.Elem(), tag, inRequest)}).NewRef()
	case t.Kind() == reflect.Map:
		values := openapi3.AdditionalProperties{Schema: s.of(t.Elem(), "", inRequest)}
		return (&openapi3.Schema{Type: &openapi3.Types{"object"}, AdditionalProperties: values}).NewRef()
	case name == "any":
		return openapi3.NewSchema().NewRef()
	case name != "":
		return s.ref(name)
	case isRaw, t.Kind() == reflect.Struct && t.NumField() == 0:
		return openapi3.NewObjectSchema().WithAnyAdditionalProperties().NewRef()
	case t == reflect.TypeFor[time.Time]():
		return openapi3.NewDateTimeSchema().NewRef()
	case t == reflect.TypeFor[wire.Nullable]():
		// Null is not offered: a generated client would send it for a filter that it means to leave alone.
		return openapi3.NewStringSchema().NewRef()
	case t.Kind() == reflect.Struct:
		return s.object(t, inRequest)
	}
	return s.scalar(t, tag)
}

func (s *schemas) scalar(t reflect.Type, tag reflect.StructTag) *openapi3.SchemaRef {
	switch t.Kind() {
	case reflect.Bool:
		return openapi3.NewBoolSchema().NewRef()
	case reflect.Int:
		return openapi3.NewIntegerSchema().NewRef()
	case reflect.Uint64:
		return s.ref("RevisionNumber")
	case reflect.String:
		values := append(list(tag, "enum"), s.source(t).constants[t.Name()]...)
		return enum(values).WithFormat(tag.Get("format")).NewRef()
	default:
		s.fail(fmt.Errorf("there is no schema for the type %s", t))
		return openapi3.NewSchema().NewRef()
	}
}

func list(tag reflect.StructTag, key string) []string {
	return strings.FieldsFunc(tag.Get(key), func(r rune) bool { return r == ',' })
}

func (s *schemas) object(t reflect.Type, inRequest bool) *openapi3.SchemaRef {
	schema := openapi3.NewObjectSchema()
	if t.Name() == "" {
		s.addFields(schema, t, inRequest)
		return schema.NewRef()
	}
	name, isAuthZen := t.Name(), path.Base(t.PkgPath()) == "authzen"
	if isAuthZen {
		name = "AuthZen" + name
	}
	name = cmp.Or(releasedNames[name], name)
	// A request's schema allows more, so it replaces one that was built for an answer.
	if wasInRequest, built := s.built[t]; !built || inRequest && !wasInRequest {
		s.built[t], s.named[name] = inRequest, schema.NewRef()
		schema.Description = strings.Replace(s.source(t).comments[t.Name()], t.Name(), name, 1)
		// A closed schema lets the tests find a field that was never described. AuthZEN ignores unknown ones.
		if !isAuthZen || !inRequest {
			schema.WithoutAdditionalProperties()
		}
		s.addFields(schema, t, inRequest)
	}
	return s.ref(name)
}

func (s *schemas) addFields(schema *openapi3.Schema, t reflect.Type, inRequest bool) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "":
			s.addFields(schema, field.Type, inRequest)
			without := list(field.Tag, "without")
			for _, name := range without {
				delete(schema.Properties, name)
			}
			notRequired := slices.Concat(without, list(field.Tag, "optional"))
			schema.Required = slices.DeleteFunc(schema.Required, func(name string) bool {
				return slices.Contains(notRequired, name)
			})
		case name != "" && name != "-":
			if options == "" {
				schema.Required = append(schema.Required, name)
			}
			schema.Properties[name] = s.property(field, options == "", inRequest)
			if property := schema.Properties[name]; property.Ref == "" {
				property.Value.Description = s.fieldComment(t, field.Name)
			}
		}
	}
}

func (s *schemas) property(field reflect.StructField, required, inRequest bool) *openapi3.SchemaRef {
	property := s.of(field.Type, field.Tag, inRequest)
	value, isPointer := *property.Value, field.Type.Kind() == reflect.Pointer
	isObject := value.Type.Is("object")
	// A generated client has no way to leave out a number, an enum or a time unless it may be null.
	hasNoBlank := value.Type.Is("integer") || value.Enum != nil || value.Format == "date-time"
	switch {
	case !inRequest && required && isPointer && isObject:
		return (&openapi3.Schema{Type: value.Type, Nullable: true, AllOf: openapi3.SchemaRefs{property}}).NewRef()
	case !inRequest && required && isPointer, inRequest && !required && (hasNoBlank || isPointer && !isObject):
		return value.WithNullable().NewRef()
	}
	return property
}
