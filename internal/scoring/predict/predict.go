// Package predict writes a model's predictions for data files as CSV or Parquet.
package predict

import (
	"context"
	"io"
	"slices"

	"github.com/ppgd/ppgd/internal/data/format/parquet"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/scoring/safecsv"
	"github.com/ppgd/ppgd/model"
)

// Options say how the data is read and what is written.
type Options struct {
	Reading ingest.Options
	// ID names a column of the data to carry along.
	ID      string
	Parquet bool
	// Verbatim leaves text in CSV as it is, even where a spreadsheet would run it.
	Verbatim bool
}

type table interface {
	Text(string)
	Number(float64)
	EndRow() error
	Close() error
}

// Run writes one row to w for each row of the inputs, in their order, and returns the reader's remarks.
func Run(ctx context.Context, w io.Writer, m *model.Model, inputs []string, options Options) (remarks ingest.Remarks, err error) {
	scorer, err := model.NewScorer(m)
	if err != nil {
		return remarks, err
	}
	out, err := newTable(w, m, options)
	if err != nil {
		return remarks, err
	}
	var p model.Prediction
	remarks, err = ingest.Stream(ctx, inputs, scorer.Schema(), options.Reading, ingest.Want{ID: options.ID}, func(row *ingest.Row) error {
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

// newTable puts the id last, so that the other columns are where they are without one.
func newTable(w io.Writer, m *model.Model, options Options) (table, error) {
	fields := []parquet.Field{{Name: "prediction", Text: len(m.Classes) > 0}}
	if len(m.Margins) > 1 {
		for _, class := range m.Classes {
			fields = append(fields, parquet.Field{Name: "probability_" + class})
		}
	} else if len(m.Classes) > 0 {
		fields = append(fields, parquet.Field{Name: "probability"})
	}
	if slices.ContainsFunc(fields, func(f parquet.Field) bool { return f.Name == options.ID }) {
		return nil, fault.Inputf("--id is %q, and so is a column of the output; rename it in the data", options.ID)
	}
	if options.ID != "" {
		fields = append(fields, parquet.Field{Name: options.ID, Text: true})
	}
	if options.Parquet {
		return parquet.NewWriter(w, fields)
	}
	out := safecsv.NewWriter(w, options.Verbatim)
	for _, f := range fields {
		out.Text(f.Name)
	}
	return out, out.EndRow()
}
