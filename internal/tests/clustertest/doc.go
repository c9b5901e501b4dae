// Package clustertest tests the built handler as real processes: several on one Cosmos DB account and one vault, or
// one on its own files. Everything that they reach is served by the test, on loopback.
package clustertest
