package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/admin"
)

// ListLimit bounds the items of some lists in a JSON body, all together. It is checked before the body is decoded.
type ListLimit struct {
	fields []string
	// depth is the number of objects and lists around them.
	depth int
	max   int
	err   error
}

func limitLists(most int, message string, depth int, fields ...string) ListLimit {
	return ListLimit{fields, depth, most, fmt.Errorf("%w: "+message, admin.ErrInvalid, most)}
}

const (
	maxObjectFields = 100_000
	// Decoding takes about this many bytes for an item of a list that has a limit, for any other, and for a field.
	limitedItemMemory, itemMemory, fieldMemory = 400, 32, 200
	maxBodyMemory                              = 512 << 20
	// maxUnmeasured is a size that is too short to exceed any limit.
	maxUnmeasured = 2000
	// maxDepth is that of encoding/json, which refuses a deeper body.
	maxDepth = 10_000
)

// container is an object or a list that is being measured.
type container struct {
	isList bool
	// limit is an index into the limits, or -1.
	limit  int
	commas int
}

// measureJSON estimates the memory that decoding a body takes, and checks its lists against limits. It does not
// validate the body: decoding does that before it allocates anything.
func measureJSON(data []byte, limits []ListLimit) (memory int, err error) {
	if len(data) <= maxUnmeasured {
		return 0, nil
	}
	var open []container
	var lastString []byte
	counts, widest := make([]int, len(limits)), 0
	for i := 0; i < len(data) && len(open) <= maxDepth; i++ {
		switch c := data[i]; {
		case c == '"':
			lastString = data[i:stringEnd(data, i)]
			i += len(lastString) - 1
		case c == '{':
			open = append(open, container{limit: -1})
		case c == '[':
			open = append(open, container{isList: true, limit: findLimit(limits, lastString, len(open))})
		case len(open) == 0:
		case c == ',':
			open[len(open)-1].commas++
		case c == ']' || c == '}':
			closed := open[len(open)-1]
			open = open[:len(open)-1]
			switch items := closed.commas + 1; {
			case !closed.isList:
				widest = max(widest, items)
			case closed.limit < 0:
				memory += items * itemMemory
			case !bytes.HasSuffix(bytes.TrimSpace(data[:i]), []byte("[")):
				counts[closed.limit] += items
				memory += items * limitedItemMemory
			}
		}
	}
	return min(memory+widest*fieldMemory+3*len(data), maxBodyMemory), checkCounts(limits, counts, widest)
}

func checkCounts(limits []ListLimit, counts []int, widestObject int) error {
	for i, limit := range limits {
		if counts[i] > limit.max {
			return limit.err
		}
	}
	if widestObject > maxObjectFields {
		return fmt.Errorf("%w: a JSON object may have at most %d fields", admin.ErrTooLarge, maxObjectFields)
	}
	return nil
}

// stringEnd returns the index after the string that starts at start.
func stringEnd(data []byte, start int) int {
	for i := start + 1; i < len(data); i++ {
		switch data[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(data)
}

// findLimit matches a field's quoted name as encoding/json does: in any case, and with any escapes.
func findLimit(limits []ListLimit, quoted []byte, depth int) int {
	const longestName = 100
	return slices.IndexFunc(limits, func(limit ListLimit) bool {
		var name string
		return limit.depth == depth && len(quoted) <= longestName && json.Unmarshal(quoted, &name) == nil &&
			slices.ContainsFunc(limit.fields, func(field string) bool { return strings.EqualFold(field, name) })
	})
}
