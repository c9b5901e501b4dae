package monitor

import (
	"context"
	"io"
	"log/slog"
)

// NewLogger writes one JSON object a line: warnings and errors to troubles, and the rest to routine.
func NewLogger(routine, troubles io.Writer, level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	return slog.New(byLevel{slog.NewJSONHandler(routine, options), slog.NewJSONHandler(troubles, options)})
}

type byLevel struct{ routine, troubles slog.Handler }

func (h byLevel) Enabled(ctx context.Context, level slog.Level) bool {
	return h.routine.Enabled(ctx, level)
}

func (h byLevel) Handle(ctx context.Context, record slog.Record) error {
	if record.Level >= slog.LevelWarn {
		return h.troubles.Handle(ctx, record)
	}
	return h.routine.Handle(ctx, record)
}

func (h byLevel) WithAttrs(attrs []slog.Attr) slog.Handler {
	return byLevel{h.routine.WithAttrs(attrs), h.troubles.WithAttrs(attrs)}
}

func (h byLevel) WithGroup(name string) slog.Handler {
	return byLevel{h.routine.WithGroup(name), h.troubles.WithGroup(name)}
}
