package api

import "slices"

// Route is one method and path. The router, the OpenAPI description and the Azure functions are all made from it.
type Route struct {
	// Name is that of its Azure function and of its OpenAPI operation.
	Name, Method, Path string
	Handler            Handler
	Traits             Trait
	// Lists are the limits on the lists in its body.
	Lists []ListLimit

	Tag, Summary, Description string
	// Example is a request's body.
	Example string
	// Statuses are those of its successes, if not just 200, or 204 for no answer.
	Statuses []int
	// ETag says what the answer's ETag header contains, if it has one.
	ETag string
}

// Trait is a set of the ways in which a route differs from the rest.
type Trait uint16

const (
	// Public routes need no credentials.
	Public Trait = 1 << iota
	// Frequent routes are logged only at debug level when they succeed.
	Frequent
	// Audited routes change something.
	Audited
	// AuthZen routes follow that standard's rules for errors and for what they do not know.
	AuthZen
	// SearchForm routes take a blank query parameter, as a form sends it, as left out.
	SearchForm
	// OptionalBody routes may be sent no body.
	OptionalBody
	// LargeBody routes take up to 16 MiB of JSON.
	LargeBody
	// Decides routes are open to any caller, and start at once. They must charge for whatever grows with the request or
	// with the assignments, as decision.Asker does. A request to any other route first waits for a slot.
	Decides
	// Urgent routes can take access away, so they do not wait behind large requests unless they are large themselves.
	Urgent
)

// Is reports whether the route has any of the traits.
func (r *Route) Is(traits Trait) bool { return r.Traits&traits != 0 }

// Routes lists all that the service serves.
func Routes() []Route { return slices.Clone(routes) }
