package report

import (
	"fmt"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
)

// Message is an error or a warning, with the file that it is about.
type Message struct {
	File string `json:"file,omitempty"`
	wire.Fault
}

// Place returns the position in the file.
func (m Message) Place() terminal.Place {
	if m.Field != "" {
		return terminal.Place{}
	}
	return terminal.Place{File: m.File, Line: m.Line, Column: m.Column}
}

// Text returns the message with its field and its code.
func (m Message) Text() string {
	text := m.Message
	switch {
	case m.Field != "" && m.Column > 0:
		text = fmt.Sprintf("%s, column %d: %s", m.Field, m.Column, text)
	case m.Field != "":
		text = m.Field + ": " + text
	}
	if m.Code != "" {
		text += " [" + m.Code + "]"
	}
	return text
}

// String returns the place and the text.
func (m Message) String() string {
	if place := m.Place().String(); place != "" {
		return place + ": " + m.Text()
	}
	return m.Text()
}
