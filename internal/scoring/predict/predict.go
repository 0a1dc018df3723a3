// Package predict writes a model's predictions for data files as CSV, Parquet or Arrow.
package predict

import (
	"context"
	"io"
	"slices"

	"github.com/ppgd/ppgd/internal/data/format/arrowtable"
	"github.com/ppgd/ppgd/internal/data/format/parquet"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/scoring/safecsv"
	"github.com/ppgd/ppgd/model"
)

// A Format is a way to write the predictions.
type Format uint8

// The formats. Arrow is an IPC stream.
const (
	CSV Format = iota
	Parquet
	Arrow
)

// Options say how the data is read and what is written.
type Options struct {
	Reading ingest.Options
	// ID names a column of the data to carry along.
	ID string
	// Margins adds the margins, from which the predictions follow.
	Margins bool
	// Rate predicts for an exposure of 1 and no offset, so the data needs neither column.
	Rate   bool
	Format Format
	// Verbatim leaves text in CSV as it is, even where a spreadsheet would run it.
	Verbatim bool
}

type writer interface {
	Text(string)
	Number(float64)
	EndRow() error
	Close() error
}

// Run writes one row to w for each row of the inputs, in their order, and returns the reader's remarks.
func Run(ctx context.Context, w io.Writer, m *model.Model, inputs []string, options Options) (remarks ingest.Remarks, err error) {
	if options.Rate && options.Reading.Offset+options.Reading.Exposure != "" {
		return remarks, fault.Inputf("--rate predicts without an offset or an exposure; leave out --offset and --exposure, or --rate")
	}
	scorer, err := model.NewScorer(m)
	if err != nil {
		return remarks, err
	}
	out, err := newWriter(w, m, options)
	if err != nil {
		return remarks, err
	}
	var p model.Prediction
	remarks, err = ingest.Stream(ctx, inputs, scorer.Schema(), options.Reading, ingest.Want{ID: options.ID, Rate: options.Rate}, func(row *ingest.Row) error {
		scorer.ScoreEncoded(&p, row.Features, row.Values, row.Offset)
		if len(m.Classes) == 0 {
			out.Number(p.Value)
		} else {
			out.Text(p.Class)
			// Of a binary model's two classes, only the positive one has a margin and a column.
			for _, probability := range p.Probabilities[len(m.Classes)-len(m.Margins):] {
				out.Number(probability)
			}
		}
		if options.Margins {
			for _, margin := range p.Margins {
				out.Number(margin)
			}
		}
		if options.ID != "" {
			out.Text(row.ID)
		}
		return out.EndRow()
	})
	if err != nil {
		return remarks, err
	}
	return remarks, out.Close()
}

// newWriter puts the id last, so that the other columns are where they are without one.
func newWriter(w io.Writer, m *model.Model, options Options) (writer, error) {
	fields := []table.Output{{Name: "prediction", Text: len(m.Classes) > 0}}
	if len(m.Classes) > 0 {
		fields = append(fields, byMargin(m, "probability")...)
	}
	if options.Margins {
		fields = append(fields, byMargin(m, "margin")...)
	}
	if slices.ContainsFunc(fields, func(f table.Output) bool { return f.Name == options.ID }) {
		return nil, fault.Inputf("--id is %q, and so is a column of the output; rename it in the data", options.ID)
	}
	if options.ID != "" {
		fields = append(fields, table.Output{Name: options.ID, Text: true})
	}
	switch options.Format {
	case Parquet:
		return parquet.NewWriter(w, fields)
	case Arrow:
		return arrowtable.NewWriter(w, fields), nil
	}
	out := safecsv.NewWriter(w, options.Verbatim)
	for _, f := range fields {
		out.Text(f.Name)
	}
	return out, out.EndRow()
}

// byMargin returns a column for each margin. Where there are several, each has its class in its name.
func byMargin(m *model.Model, name string) []table.Output {
	if len(m.Margins) == 1 {
		return []table.Output{{Name: name}}
	}
	columns := make([]table.Output, len(m.Classes))
	for c, class := range m.Classes {
		columns[c].Name = name + "_" + class
	}
	return columns
}
