package monitor

import (
	"context"
	"io"
	"log/slog"
)

// NewLogger writes one JSON object a line: warnings and errors to warnings, and the rest to info.
func NewLogger(info, warnings io.Writer, level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	return slog.New(byLevel{slog.NewJSONHandler(info, options), slog.NewJSONHandler(warnings, options)})
}

type byLevel struct{ info, warnings slog.Handler }

func (h byLevel) Enabled(ctx context.Context, level slog.Level) bool {
	return h.info.Enabled(ctx, level)
}

func (h byLevel) Handle(ctx context.Context, record slog.Record) error {
	if record.Level >= slog.LevelWarn {
		return h.warnings.Handle(ctx, record)
	}
	return h.info.Handle(ctx, record)
}

func (h byLevel) WithAttrs(attrs []slog.Attr) slog.Handler {
	return byLevel{h.info.WithAttrs(attrs), h.warnings.WithAttrs(attrs)}
}

func (h byLevel) WithGroup(name string) slog.Handler {
	return byLevel{h.info.WithGroup(name), h.warnings.WithGroup(name)}
}
