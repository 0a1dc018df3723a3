package ingest

import (
	"errors"

	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
)

// A quotingError is a line that might be sound if the quotes of its file were plain text. The file's first lines
// gave no reason to think so, and none against it.
type quotingError struct{ error }

func (e quotingError) Unwrap() error { return e.error }

// explain returns the error that the user sees for a problem in a file.
func explain(p *table.Problem, origin table.Origin, f *source.File) error {
	if p.Quoting && f.Layout.QuotesInDoubt && !f.Pipe {
		return quotingError{origin.Explain(p)}
	}
	return origin.Explain(p)
}

// withPlainQuotes calls read. After a quotingError it calls it once more, with quotes as plain text in each of
// the files that allows it, since one program is likely to have written them all.
func withPlainQuotes(files []*source.File, read func() error) error {
	first := read()
	if !errors.As(first, new(quotingError)) {
		return first
	}
	for _, f := range files {
		if f.Layout != nil {
			f.Layout.TakeQuotesAsText()
		}
	}
	if err := read(); !fault.IsInput(err) {
		return err
	}
	return first
}
