// Package client calls EntiHub from Go.
//
// Credentials go only to the address that was given: never over plain http beyond this machine, and never after a
// redirect. A request is repeated, a few times at most, only where that cannot make a change twice.
package client
