package api

import (
	"cmp"
	"io"
	"net/http"
	"reflect"

	"github.com/entihub/entihub/internal/admin"
)

// None stands for no parameters, no body or no answer.
type None struct{}

// Handler serves a route, and tells the generator its types. They are nil for a route that only browsers use.
type Handler struct {
	Params       []Param
	Body, Answer reflect.Type

	serve func(*server, *call) error
}

// handle makes a Handler of a function with typed input and output.
//
//   - P is a struct of parameters, as Param describes it.
//   - B is the JSON body, or YAML.
//   - A is the JSON answer, or a reply around it.
func handle[P, B, A any](serve func(s *server, c *call, params P, body *B) (A, error)) Handler {
	params, answerType := paramsOf(reflect.TypeFor[P]()), reflect.TypeFor[A]()
	if wrapped, ok := any(new(A)).(sender); ok {
		answerType = wrapped.bodyType()
	}
	run := func(s *server, c *call) error {
		var input struct {
			params P
			body   B
		}
		if err := c.readParams(params, reflect.ValueOf(&input.params).Elem()); err != nil {
			return err
		}
		data, err := receiveBody(s, c, &input.body)
		if err != nil {
			return err
		}
		if _, isFile := any(&input.body).(*YAML); !isFile {
			done, err := s.admit(c)
			if err != nil {
				return err
			}
			defer done()
		}
		if err := decodeBody(c, data, &input.body); err != nil {
			return err
		}
		answer, err := serve(s, c, input.params, &input.body)
		if err != nil {
			return err
		}
		if wrapped, ok := any(&answer).(sender); ok {
			return wrapped.send(c)
		}
		c.start(http.StatusOK, jsonType)
		return writeJSON(finalWriter{c}, &answer)
	}
	return Handler{Params: params, Body: reflect.TypeFor[B](), Answer: answerType, serve: run}
}

// forBrowsers makes a Handler that writes its own answer, and is left out of the OpenAPI description.
func forBrowsers(serve func(*server, *call) error) Handler { return Handler{serve: serve} }

// reply is an answer that is more than a 200 with a JSON body. A reply[None] is a 204.
type reply[T any] struct {
	status         int
	etag, location string
	body           T
	// encoded is sent in place of body. So is what stream writes, for an answer that is too large to keep in memory.
	encoded []byte
	stream  func(io.Writer) error
	// outcome is for the audit log.
	outcome admin.Outcome
}

type sender interface {
	send(*call) error
	bodyType() reflect.Type
}

func (r *reply[T]) bodyType() reflect.Type { return reflect.TypeFor[T]() }

func (r *reply[T]) send(c *call) error {
	c.outcome = r.outcome
	if r.etag != "" {
		c.w.Header().Set("ETag", r.etag)
	}
	if r.location != "" {
		c.w.Header().Set("Location", r.location)
	}
	contentType := jsonType
	switch any(&r.body).(type) {
	case *None:
		c.start(http.StatusNoContent, nil)
		return nil
	case *YAML:
		contentType = yamlType
	}
	c.start(cmp.Or(r.status, http.StatusOK), contentType)
	switch {
	case r.stream != nil:
		return r.stream(c.guardedWriter())
	case r.encoded != nil:
		_, err := finalWriter{c}.Write(r.encoded)
		return err
	}
	return writeJSON(finalWriter{c}, &r.body)
}
