package terminal

import (
	"fmt"
	"strconv"
)

// Place is where in a file something is. Each part may be missing.
type Place struct {
	File         string
	Line, Column int
}

// String gives file:line:column, the form that editors jump to.
func (p Place) String() string {
	text := p.File
	if p.Line > 0 {
		text += ":" + strconv.Itoa(p.Line)
		if p.Column > 0 {
			text += ":" + strconv.Itoa(p.Column)
		}
	}
	return text
}

// Error reports an error on standard error; under Azure Pipelines, as an annotation.
func (c *Console) Error(place Place, message string) {
	switch {
	case c.pipeline:
		c.annotate("error", place, message)
	case place.File == "":
		c.Err.Styled(Red, "error: %s", message)
	default:
		c.Err.Line("%s: %s", place, message)
	}
}

// Warn is Error for what does not stop the command.
func (c *Console) Warn(place Place, message string) {
	switch {
	case c.pipeline:
		c.annotate("warning", place, message)
	case place.File == "":
		c.Err.Styled(Yellow, "warning: %s", message)
	default:
		c.Err.Styled(Yellow, "%s: warning: %s", place, message)
	}
}

// Warnf is Warn for a message that is about no file.
func (c *Console) Warnf(format string, args ...any) { c.Warn(Place{}, fmt.Sprintf(format, args...)) }

// Notef prints a faint remark on standard error.
func (c *Console) Notef(format string, args ...any) { c.Err.Styled(Faint, format, args...) }

// Annotate marks in Azure Pipelines an error that the command's results already show, and does nothing elsewhere.
func (c *Console) Annotate(place Place, message string) {
	if c.pipeline {
		c.annotate("error", place, message)
	}
}

func (c *Console) annotate(kind string, place Place, message string) {
	properties := "type=" + kind
	if place.File != "" {
		properties += ";sourcepath=" + propertyEscaper.Replace(c.inert(place.File))
		if place.Line > 0 {
			properties += fmt.Sprintf(";linenumber=%d;columnnumber=%d", place.Line, max(place.Column, 1))
		}
	}
	c.Err.write("##vso[task.logissue " + properties + "]" + messageEscaper.Replace(c.inert(message)) + "\n")
}
