// Package sqltest runs the SQL of row filters on real databases, and compares the result with the evaluator's.
// It contains only tests.
package sqltest
