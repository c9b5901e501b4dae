// Package clientstest calls the real service as other people's programs do: with a client generated from the OpenAPI
// description, with the manual's snippets, and from a Go module of its own.
package clientstest
