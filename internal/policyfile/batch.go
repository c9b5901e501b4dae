package policyfile

import (
	"iter"

	"gopkg.in/yaml.v3"
)

// batchSize is about how much of a long list yaml.v3 is given at once. A tree takes some twenty times the memory of
// its text, so batches keep a large import within the instance's memory. They do not make it faster.
const batchSize = 16 << 10

// batchesAhead is how many batches are parsed at once. Parsing is most of an import's time.
const batchesAhead = 3

// batch is a run of whole lines. Every batch after the first starts with an item of the file's list.
type batch struct {
	text      []byte
	firstLine int
}

// parse returns the root of a batch with the file's line numbers, or nil if it cannot stand alone.
func (b batch) parse() *yaml.Node {
	root, _ := parseDocument(b.text)
	if root != nil {
		moveDown(root, b.firstLine-1)
	}
	return root
}

func moveDown(node *yaml.Node, lines int) {
	node.Line += lines
	for _, child := range node.Content {
		moveDown(child, lines)
	}
}

func isBlockList(node *yaml.Node) bool {
	return node != nil && node.Kind == yaml.SequenceNode && node.Style == 0
}

// startsOneList reports whether a first batch is a single key with a list, which later batches can only continue.
func startsOneList(root *yaml.Node) bool {
	return root != nil && root.Kind == yaml.MappingNode && root.Style == 0 && len(root.Content) == 2 &&
		root.Content[0].Tag == "!!str" && isBlockList(root.Content[1])
}

// items yields the items of the file's list with their positions, and goes on into the remaining batches.
func (r *reader) items(list value) iter.Seq2[value, position] {
	return func(yield func(value, position) bool) {
		// ahead has the results of the first of the remaining batches, which are parsed while this one is read.
		var ahead []chan *yaml.Node
		for {
			for len(ahead) < min(batchesAhead, len(r.batches)) {
				parsed, b := make(chan *yaml.Node, 1), r.batches[len(ahead)]
				go func() { parsed <- b.parse() }()
				ahead = append(ahead, parsed)
			}
			for i, item := range list.node.Content {
				if !list.shared {
					list.node.Content[i] = nil // so that its memory can be reused
				}
				if r.stopped() || !yield(list.child(item), positionOf(item)) {
					return
				}
			}
			if len(r.batches) == 0 {
				return
			}
			list, r.batches, ahead = value{node: <-ahead[0]}, r.batches[1:], ahead[1:]
			if !isBlockList(list.node) {
				r.batchFailed = true
				return
			}
		}
	}
}
