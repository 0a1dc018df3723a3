// Package logging writes log records as lines for people, or as JSON.
package logging

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/ppgd/ppgd/internal/human"
)

// handler writes "time level: message key=value". It leaves the quoting and grouping of attributes
// to a slog.TextHandler that writes into the line.
type handler struct {
	slog.Handler
	*output
}

type output struct {
	mu      sync.Mutex
	w       io.Writer
	stamped bool
	attrs   bytes.Buffer
}

// NewHandler returns a handler that writes each record to w in one call, with the time of day first
// if stamped.
func NewHandler(w io.Writer, level slog.Leveler, stamped bool) slog.Handler {
	out := &output{w: w, stamped: stamped}
	return handler{slog.NewTextHandler(&out.attrs, &slog.HandlerOptions{Level: level, ReplaceAttr: shorten}), out}
}

// shorten drops what the start of the line already says, and the digits that nobody reads.
func shorten(groups []string, a slog.Attr) slog.Attr {
	switch {
	case len(groups) == 0 && (a.Key == slog.LevelKey || a.Key == slog.MessageKey):
		return slog.Attr{}
	case a.Value.Kind() == slog.KindFloat64:
		return slog.String(a.Key, strconv.FormatFloat(a.Value.Float64(), 'g', 7, 64))
	case a.Value.Kind() == slog.KindDuration && a.Value.Duration() > time.Millisecond:
		return slog.Duration(a.Key, a.Value.Duration().Round(time.Millisecond))
	}
	return a
}

func (h handler) Handle(ctx context.Context, r slog.Record) error {
	var line []byte
	if h.stamped {
		line = r.Time.AppendFormat(line, "15:04:05 ")
	}
	switch {
	case r.Level >= slog.LevelError:
		line = append(line, "error: "...)
	case r.Level >= slog.LevelWarn:
		line = append(line, "warning: "...)
	case r.Level < slog.LevelInfo:
		line = append(line, "debug: "...)
	}
	line = append(line, human.Message(r.Message)...)

	h.mu.Lock()
	defer h.mu.Unlock()
	h.attrs.Reset()
	r.Time = time.Time{}
	if err := h.Handler.Handle(ctx, r); err != nil {
		return err
	}
	if h.attrs.Len() > len("\n") {
		line = append(line, "  "...)
	}
	_, err := h.w.Write(append(line, h.attrs.Bytes()...))
	return err
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.output}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.output}
}

// NewJSONHandler returns a handler that writes one object a line, with durations in seconds.
func NewJSONHandler(w io.Writer, level slog.Leveler) slog.Handler {
	return slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level, ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Value.Kind() == slog.KindDuration {
			return slog.Float64(a.Key, a.Value.Duration().Seconds())
		}
		return a
	}})
}
