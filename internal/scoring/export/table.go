package export

import (
	"io"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/scoring/safecsv"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

const interceptName = "(intercept)"

// distinct puts a backslash before a feature that has the intercept's name, and one more before any that
// such a name could be mistaken for.
func distinct(feature string) string {
	if strings.TrimLeft(feature, `\`) == interceptName {
		return `\` + feature
	}
	return feature
}

// Table writes the intercept and the nonzero coefficients as CSV, with a column for the class where
// each class has its own, and one for the commonest value where features are hashed.
// With verbatim it leaves even those names alone that a spreadsheet would run.
func Table(w io.Writer, m *model.Model, verbatim bool) error {
	out := safecsv.NewWriter(w, verbatim)
	byClass := len(m.Margins) > 1
	if byClass {
		out.Text("class")
	}
	out.Text("feature")
	out.Text("coefficient")
	hashed := m.Schema != nil && slices.ContainsFunc(m.Schema.Columns, func(c schema.Column) bool { return len(c.Commonest) > 0 })
	if hashed {
		out.Text("commonest")
	}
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
			if hashed {
				level, _ := m.Schema.Commonest(feature)
				out.Text(level)
			}
			return out.EndRow()
		}
		if err := row(interceptName, margin.Intercept); err != nil {
			return err
		}
		for _, feature := range margin.Features() {
			if err := row(distinct(feature), margin.Coefficients[feature]); err != nil {
				return err
			}
		}
	}
	return out.Close()
}
