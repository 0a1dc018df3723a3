package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/chart"
	"github.com/ppgd/ppgd/model"
)

// curves returns a figure for each expanded column.
func curves(m *model.Model) (figures []figure) {
	for i, e := range expansions(m) {
		f := figure{ID: fmt.Sprint("curve-", i+1), Title: human.Name(e.column), Note: "what the column adds to the " + marginName(m)}
		f.chart = chart.Chart{X: chart.Axis{Label: "value"}, Y: chart.Axis{Label: "contribution"}}
		x, parts := e.trace()
		line := func(margin model.Margin, where string) chart.Series {
			y := make([]float64, len(x))
			for k, p := range e.parts {
				for at := 0; (p.where == "" || p.where == where) && at < len(y); at++ {
					y[at] += margin.Coefficients[p.feature] * p.scale * parts[k][at]
				}
			}
			return chart.Series{X: x, Y: y, Plain: true}
		}
		conditions, shown := e.conditions(m), 0
		if len(m.Margins) > 1 {
			for c, margin := range m.Margins {
				f.add(human.Name(m.Classes[c]), line(margin, ""))
			}
		} else if len(conditions) == 0 {
			f.chart.Series = []chart.Series{line(m.Margins[0], "")}
		} else {
			const legible = 4
			shown = min(len(conditions), legible)
			f.add("without interactions", line(m.Margins[0], ""))
			for _, where := range conditions[:shown] {
				f.add("where "+human.Name(where), line(m.Margins[0], where))
			}
		}
		if e.held != nil {
			f.Note += ", with " + strings.Join(e.held, ", ")
		}
		if shown < len(conditions) {
			f.Note += "; the table has more interactions"
		}
		figures = append(figures, f)
	}
	return figures
}

// conditions lists the tests of other columns that change the curve, by their falling effect.
func (e *expansion) conditions(m *model.Model) []string {
	effects := map[string]float64{}
	for _, p := range e.parts {
		if p.where != "" {
			effects[p.where] += math.Abs(m.Margins[0].Coefficients[p.feature]) * cmp.Or(m.Fit.Spreads[p.feature], 1)
		}
	}
	return slices.SortedFunc(maps.Keys(effects), func(a, b string) int { return cmp.Or(cmp.Compare(effects[b], effects[a]), cmp.Compare(a, b)) })
}
