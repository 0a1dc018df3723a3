// Package trace writes and reads the --trace file: one line of JSON an iteration, continued across resumes.
package trace

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"
	"os"
	"time"

	"github.com/ppgd/ppgd/internal/data/storage"
)

// uploadEvery is how often a trace in a bucket, which cannot be appended to, is written anew.
const uploadEvery = 10 * time.Second

// A Line is the state after an iteration. Rounds, Bytes and Seconds are running totals.
type Line struct {
	Iteration int     `json:"iteration"`
	Objective Number  `json:"objective"`
	Nonzeros  int     `json:"nonzeros"`
	Rounds    int64   `json:"rounds"`
	Bytes     int64   `json:"bytes"`
	Seconds   float64 `json:"seconds"`
	// Point and Lambda are set along a path.
	Point  int     `json:"point,omitempty"`
	Lambda float64 `json:"lambda,omitempty"`
}

// A Number is written as null where JSON has no spelling for it.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(n), 0) || math.IsNaN(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// A Writer adds lines to a trace. A nil Writer discards them. A trace is not worth a fit, so a failed
// write is only a warning, and its lines are tried again with the next.
type Writer struct {
	location string
	// file is nil for a bucket.
	file *os.File
	// held is what the file lacks or, for a bucket, the whole trace.
	held []byte
	// uploading is closed when the last upload, which began at uploaded, has ended.
	uploading chan struct{}
	uploaded  time.Time
	// stopUpload abandons that upload.
	stopUpload context.CancelFunc
	// failing tells that the last write failed, and has been warned of.
	failing bool
}

// Open starts a trace that goes on with the given iteration, keeping the lines before it. It returns
// nil for an empty location.
//
// A regular file is replaced, not cut, so that the writes of an earlier leader that still has it open
// go nowhere.
func Open(ctx context.Context, location string, next int) (*Writer, error) {
	if location == "" {
		return nil, nil
	}
	w := &Writer{location: location}
	if err := w.open(ctx, next); err != nil {
		return nil, fmt.Errorf("--trace: %w", err)
	}
	return w, nil
}

func (w *Writer) open(ctx context.Context, next int) (err error) {
	remote := storage.IsURL(w.location)
	if info, err := os.Lstat(w.location); !remote && err == nil && !info.Mode().IsRegular() {
		// A pipe, a device or a link such as /dev/stderr can only be written to.
		mode := os.O_WRONLY | os.O_CREATE | os.O_APPEND
		if next == 0 {
			mode |= os.O_TRUNC
		}
		w.file, err = os.OpenFile(w.location, mode, 0o666)
		return err
	}
	var kept []byte
	if next > 0 {
		if kept, err = storage.ReadFile(ctx, w.location); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		kept = before(kept, next)
	}
	switch {
	case remote:
		w.held = kept
		return nil
	case len(kept) > 0:
		err = storage.WriteFile(ctx, w.location, kept)
	default:
		err = os.Remove(w.location)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	w.file, err = os.OpenFile(w.location, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	return err
}

// before returns the whole lines of a trace that come before an iteration.
func before(trace []byte, iteration int) []byte {
	length := 0
	for text := range bytes.Lines(trace) {
		var line Line
		if !bytes.HasSuffix(text, []byte("\n")) || json.Unmarshal(text, &line) != nil || line.Iteration >= iteration {
			break
		}
		length += len(text)
	}
	return trace[:length]
}

// Add holds a line until the next Flush.
func (w *Writer) Add(line Line) error {
	if w == nil {
		return nil
	}
	text, err := json.Marshal(line)
	w.held = append(append(w.held, text...), '\n')
	return err
}

// Flush writes the lines held. It spaces out the uploads to a bucket, and does not wait for them.
func (w *Writer) Flush(ctx context.Context) {
	switch {
	case w == nil || len(w.held) == 0:
	case w.file != nil:
		n, err := w.file.Write(w.held)
		w.held = w.held[n:]
		w.note(err)
	case time.Since(w.uploaded) >= uploadEvery && !w.isUploading():
		ctx, cancel := context.WithCancel(ctx)
		// Later lines are appended past these bytes, so the upload can share them.
		done, lines := make(chan struct{}), w.held
		w.uploading, w.uploaded, w.stopUpload = done, time.Now(), cancel
		go func() {
			defer close(done)
			defer cancel()
			if err := storage.WriteFile(ctx, w.location, lines); ctx.Err() == nil {
				w.note(err)
			}
		}()
	}
}

// Finish writes the lines held, and waits for that.
func (w *Writer) Finish(ctx context.Context) {
	if w.file != nil {
		w.Flush(ctx)
	} else if len(w.held) > 0 {
		w.endUpload()
		w.note(storage.WriteFile(ctx, w.location, w.held))
	}
}

func (w *Writer) isUploading() bool {
	select {
	case <-w.uploading:
		return false
	default:
		return w.uploading != nil
	}
}

func (w *Writer) endUpload() {
	if w.uploading != nil {
		w.stopUpload()
		<-w.uploading
	}
}

func (w *Writer) note(err error) {
	if err != nil && !w.failing {
		slog.Warn("could not write the trace, which may lack its later lines", "cause", err)
	}
	w.failing = err != nil
}

// Close drops any lines that were not flushed.
func (w *Writer) Close() {
	if w == nil {
		return
	}
	if w.endUpload(); w.file != nil {
		w.file.Close()
	}
}
