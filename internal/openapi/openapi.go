// Package openapi holds the OpenAPI 3.0 description of the API, which make generate writes.
package openapi

import _ "embed" // for the document

// Document is the description as JSON.
//
//go:embed openapi.json
var Document []byte
