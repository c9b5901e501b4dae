package terminal

import (
	"bytes"
	"encoding/json"
	"strings"

	"gopkg.in/yaml.v3"
)

// escapedHash is # in JSON and in YAML's double quotes.
const escapedHash = `\u0023`

// JSON prints a value, indented.
func (s *Stream) JSON(value any) error {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return err
	}
	text := visibleJSON(encoded.String())
	if s.console.pipeline {
		text = breakCommands(text, escapedHash)
	}
	s.write(text)
	return nil
}

// Document prints a body that a server sent. JSON keeps its meaning. Anything else goes to a file or a pipe byte for
// byte, except that under Azure Pipelines logging commands are broken up, with a warning.
func (s *Stream) Document(body []byte) error {
	if json.Valid(body) {
		return s.JSON(json.RawMessage(bytes.TrimSpace(body)))
	}
	text := string(body)
	if s.terminal {
		text = visibleLines(text)
	}
	if s.console.pipeline && loggingCommand.MatchString(text) {
		text = breakCommands(text, "# ")
		s.console.Warnf("the output contains an Azure Pipelines logging command, so a space was put into it: " +
			"export with --file to get the exact text")
	}
	s.write(text)
	return nil
}

// YAML prints an export as Document does, except that it breaks logging commands with escapes, so that what is
// printed imports as the same assignments.
func (s *Stream) YAML(export []byte) error {
	var tree yaml.Node
	if !s.console.pipeline || !loggingCommand.Match(export) || yaml.Unmarshal(export, &tree) != nil {
		return s.Document(export)
	}
	quoteEscapable(&tree)
	var quoted strings.Builder
	encoder := yaml.NewEncoder(&quoted)
	encoder.SetIndent(2)
	if err := encoder.Encode(&tree); err != nil {
		return err
	}
	return s.Document([]byte(breakCommands(visibleLines(quoted.String()), escapedHash)))
}

// quoteEscapable puts each value that will get an escape into the one style that has escapes.
func quoteEscapable(node *yaml.Node) {
	if node.Kind == yaml.ScalarNode &&
		(loggingCommand.MatchString(node.Value) || strings.ContainsFunc(node.Value, isHidden)) {
		node.Style = yaml.DoubleQuotedStyle
	}
	for _, child := range node.Content {
		quoteEscapable(child)
	}
}
