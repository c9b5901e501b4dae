// Package client calls EntiHub from Go: to enforce its decisions in a data service, and to administer it.
//
// A data service describes its records as a struct, and gets a [Guard] for them from [Protect]. [Middleware] passes on
// the token of the service's own caller. The guard then writes the SQL of a list, and allows or refuses each other use
// of a record. No method of it answers "allowed" and leaves a filter or a hidden column for you to remember, and every
// failure is an error, which [WriteError] turns into an answer. Package clienttest runs the real service for your
// tests, and the folder example has a whole data service.
//
// Credentials go only to the address that was given: never over plain http beyond this machine, and never after a
// redirect. A request is repeated, a few times at most, only where that cannot make a change twice.
package client
