package policyfile

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/messages"
)

// parseResult is the outcome of one attempt to parse a text.
type parseResult[T any] struct {
	result   T
	warnings []wire.Fault
	err      *Error
	// malformed says that the text is not YAML at all.
	malformed bool
}

// load reads a file whose one key holds a list: as it is written, or failing that with its indentation repaired. Its
// error is an *Error, and comes with a result only if it can be accepted.
func load[T any](data []byte, key string, read func(*reader, value) T) (T, []wire.Fault, error) {
	var none T
	text, warnings, err := decode(data)
	if err != nil {
		return none, nil, err
	}
	best := parseAs(text, key, read)
	if best.err != nil && !best.err.TooLarge {
		best = parseRepaired(best, text, key, read)
	}
	warnings = append(warnings, best.warnings...)
	if best.err == nil {
		return best.result, warnings, nil
	}
	best.err.Warnings = warnings
	if !best.err.CanBeAccepted() {
		return none, nil, best.err
	}
	return best.result, warnings, best.err
}

// parseRepaired returns the first repaired text's result that is well-formed, or else the one that got furthest.
func parseRepaired[T any](strict parseResult[T], text []byte, key string, read func(*reader, value) T) parseResult[T] {
	best := strict
	for _, width := range tabWidths {
		repaired, repairs := repair(text, width)
		if len(repairs) == 0 {
			break
		}
		next := parseAs(repaired, key, read)
		restoreColumns(next.warnings, text, repaired)
		if next.err != nil {
			restoreColumns(next.err.Errors, text, repaired)
		}
		if !next.malformed {
			next.warnings = append(slices.SortedFunc(maps.Values(repairs), messages.ComparePositions), next.warnings...)
			return next
		}
		if !best.malformed || next.err.Errors[0].Line > best.err.Errors[0].Line {
			best = next
		}
		if _, hasTabs := repairs[tabsRepaired]; !hasTabs {
			break
		}
	}
	return best
}

// parseAs reads a text in batches if they all parse, and otherwise as a whole.
func parseAs[T any](text []byte, key string, read func(*reader, value) T) parseResult[T] {
	scanned, batches := scan(text, batchSize)
	if scanned.err != nil {
		return parseResult[T]{err: scanned.err}
	}
	if outcome, ok := readBatches(newReader(scanned.folded), batches, key, read); ok {
		return outcome
	}
	return readWhole(newReader(scanned.folded), text, key, read)
}

func readBatches[T any](r *reader, batches []batch, key string, read func(*reader, value) T) (parseResult[T], bool) {
	if len(batches) == 0 {
		return parseResult[T]{}, false
	}
	root := batches[0].parse()
	if !startsOneList(root) {
		return parseResult[T]{}, false
	}
	r.batches = batches[1:]
	outcome := readTree(r, root, key, read)
	return outcome, !r.batchFailed
}

func readWhole[T any](r *reader, text []byte, key string, read func(*reader, value) T) parseResult[T] {
	root, err := parseDocument(text)
	if err != nil {
		return parseResult[T]{err: err, malformed: true}
	}
	if root == nil {
		return parseResult[T]{err: position{}.fatalf("the file has no %q key", key)}
	}
	return readTree(r, root, key, read)
}

func readTree[T any](r *reader, root *yaml.Node, key string, read func(*reader, value) T) parseResult[T] {
	var outcome parseResult[T]
	if list := r.topLevel(root, key); list.node != nil {
		outcome.result = read(r, list)
	}
	if r.limitError != nil {
		return parseResult[T]{err: r.limitError}
	}
	if r.errors.Len() > 0 {
		outcome.err = &Error{Errors: listed(&r.errors, "errors")}
	}
	outcome.warnings = listed(&r.warnings, "warnings")
	return outcome
}

// parseDocument returns the root of the text's one document that is not empty, or nil if it has none. It asks yaml.v3
// for nodes only: decoding to values would expand aliases, drop null items, and compare every key of a mapping with
// every other.
func parseDocument(text []byte) (*yaml.Node, *Error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(decoder, err, text)
		case isNull(document.Content[0]):
		case root != nil:
			return nil, positionOf(&document).fatalf("a second YAML document starts here: a file may have only one")
		default:
			root = document.Content[0]
		}
	}
}
