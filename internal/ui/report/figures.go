package report

import (
	"fmt"
	"html/template"
	"strings"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/chart"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

type figure struct {
	ID, Title, Note string
	Legend          []legendEntry

	// chart holds no name from the data: those go in Legend, where the template escapes them.
	chart chart.Chart
}

type legendEntry struct{ Name, Color string }

// add draws a series, and names it if it has a colour of its own.
func (f *figure) add(name string, s chart.Series) {
	if color, ok := chart.Color(len(f.chart.Series)); ok {
		f.Legend = append(f.Legend, legendEntry{name, color})
	}
	f.chart.Series = append(f.chart.Series, s)
}

// Picture returns the chart as an element of the page.
func (f figure) Picture() (template.HTML, error) {
	var picture strings.Builder
	err := chart.Write(&picture, "svg", f.chart)
	// HTML takes no XML prologue.
	_, element, _ := strings.Cut(picture.String(), "<svg")
	return template.HTML("<svg" + element), err
}

func column[T any](rows []T, value func(T) float64) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

func convergence(m *model.Model, lines []trace.Line) *figure {
	f := &figure{ID: "convergence", Title: "Convergence", Note: "the fit that gave this model"}
	if len(lines) > 0 {
		last := lines[len(lines)-1]
		f.Note = fmt.Sprintf("the whole run: %s to the workers, in %s s", human.Plural(last.Rounds, "round"), human.Number(last.Seconds, 3))
	} else {
		for _, sample := range m.Fit.History {
			lines = append(lines, trace.Line{Iteration: sample.Iteration, Objective: trace.Number(sample.Objective)})
		}
	}
	if len(lines) == 0 {
		return nil
	}
	f.chart = chart.Chart{X: chart.Axis{Label: "iteration", Whole: true}, Y: chart.Axis{Label: "objective"}, Series: []chart.Series{{
		X: column(lines, func(l trace.Line) float64 { return float64(l.Iteration) }),
		Y: column(lines, func(l trace.Line) float64 { return float64(l.Objective) }),
	}}}
	return f
}
