package export

import (
	"io"

	"github.com/ppgd/ppgd/internal/scoring/safecsv"
	"github.com/ppgd/ppgd/model"
)

// Table writes the intercept and the nonzero coefficients as CSV, with a column for the class where
// each class has its own. With verbatim it leaves even those names alone that a spreadsheet would run.
func Table(w io.Writer, m *model.Model, verbatim bool) error {
	out := safecsv.NewWriter(w, verbatim)
	byClass := len(m.Margins) > 1
	if byClass {
		out.Text("class")
	}
	out.Text("feature")
	out.Text("coefficient")
	if err := out.EndRow(); err != nil {
		return err
	}
	for c, margin := range m.Margins {
		row := func(feature string, coefficient float64) error {
			if byClass {
				out.Text(m.Classes[c])
			}
			out.Text(feature)
			out.Number(coefficient)
			return out.EndRow()
		}
		if err := row("(intercept)", margin.Intercept); err != nil {
			return err
		}
		for _, feature := range margin.Features() {
			if err := row(feature, margin.Coefficients[feature]); err != nil {
				return err
			}
		}
	}
	return out.Close()
}
