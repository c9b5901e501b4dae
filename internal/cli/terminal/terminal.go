// Package terminal is the only way by which the command prints what came from a server, a file or an argument.
//
// That text stays text: no control character reaches a terminal, no logging command reaches Azure Pipelines, and no
// formula reaches a spreadsheet. Colour and progress appear only on a terminal.
package terminal

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/term"
)

// Style is a colour or a weight for a whole line.
type Style string

// The styles, as their ANSI codes.
const (
	Plain  Style = ""
	Bold   Style = "1"
	Faint  Style = "2"
	Red    Style = "31"
	Green  Style = "32"
	Yellow Style = "33"
	// Alert is bold magenta, which no other line uses.
	Alert Style = "1;35"
)

// Console is standard output, for results, and standard error, for all else. It is safe for concurrent use.
type Console struct {
	Out, Err *Stream
	// pipeline says that an Azure Pipelines agent reads both streams.
	pipeline bool

	mu              sync.Mutex
	showingProgress bool
}

// Stream is one of a Console's two outputs.
type Stream struct {
	console  *Console
	writer   io.Writer
	terminal bool
	ansi     bool
	colour   bool
	used     bool
	failure  error
}

// New finds out what each writer is. It reads TF_BUILD, NO_COLOR and TERM.
func New(stdout, stderr io.Writer, getenv func(string) string) *Console {
	c := &Console{pipeline: getenv("TF_BUILD") != ""}
	c.Out = c.stream(stdout, IsTerminal(stdout), getenv)
	c.Err = c.stream(stderr, IsTerminal(stderr), getenv)
	return c
}

// IsTerminal reports whether a reader or a writer is a terminal, or says that it stands for one.
func IsTerminal[T any](stream T) bool {
	switch stream := any(stream).(type) {
	case *os.File:
		return term.IsTerminal(int(stream.Fd()))
	case interface{ IsTerminal() bool }:
		return stream.IsTerminal()
	}
	return false
}

func (c *Console) stream(w io.Writer, terminal bool, getenv func(string) string) *Stream {
	// The old Windows console prints ANSI codes as they are.
	oldConsole := runtime.GOOS == "windows" && getenv("WT_SESSION") == "" && getenv("TERM") == ""
	ansi := terminal && getenv("TERM") != "dumb" && !oldConsole
	return &Stream{console: c, writer: w, terminal: terminal, ansi: ansi, colour: ansi && getenv("NO_COLOR") == ""}
}

// Line prints exactly one line, whatever the arguments contain.
func (s *Stream) Line(format string, args ...any) {
	s.Styled(Plain, format, args...)
}

// Styled prints exactly one line, in a style where the stream has styles.
func (s *Stream) Styled(style Style, format string, args ...any) {
	line := s.console.inert(fmt.Sprintf(format, args...))
	if s.colour && style != Plain {
		line = "\x1b[" + string(style) + "m" + line + "\x1b[0m"
	}
	s.write(line + "\n")
}

// Write prints whole lines as Line does, for a logger.
func (s *Stream) Write(lines []byte) (int, error) {
	for line := range strings.Lines(string(lines)) {
		s.Line("%s", strings.TrimSuffix(line, "\n"))
	}
	return len(lines), nil
}

// Used reports whether anything was printed.
func (s *Stream) Used() bool {
	s.console.mu.Lock()
	defer s.console.mu.Unlock()
	return s.used
}

// Failure returns the first error in writing, such as a full disk behind a redirection.
func (s *Stream) Failure() error {
	s.console.mu.Lock()
	defer s.console.mu.Unlock()
	return s.failure
}

func (s *Stream) write(text string) {
	s.console.mu.Lock()
	defer s.console.mu.Unlock()
	s.console.clearProgress()
	s.used = true
	if _, err := io.WriteString(s.writer, text); s.failure == nil {
		s.failure = err
	}
}

func (c *Console) inert(text string) string {
	text = Visible(text)
	if c.pipeline {
		return breakCommands(text, "# ")
	}
	return text
}
