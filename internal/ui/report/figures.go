package report

import (
	"fmt"
	"html/template"
	"math"
	"strings"

	"github.com/ppgd/ppgd/internal/ui/chart"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

type figure struct {
	ID, Title, Note string
	Picture         template.HTML
	Legend          []legendEntry

	// chart holds no name from the data: those go in Legend, where the template escapes them.
	chart chart.Chart
}

type legendEntry struct{ Name, Color string }

var (
	lambdaAxis    = chart.Axis{Label: "λ", Log: true, Reverse: true}
	objectiveAxis = chart.Axis{Label: "objective"}
)

func figures(m *model.Model, lines []trace.Line) ([]figure, error) {
	var all []figure
	if s := m.Selection; s != nil {
		if s.Path[s.Chosen].Score != nil {
			all = append(all, heldOut(s))
		}
		if len(s.Candidates) > 0 {
			all = append(all, candidates(s))
		}
		if len(s.Curves) > 0 {
			all = append(all, coefficientPath(s))
		}
		all = append(all, figure{ID: "size", Title: "Model size", Note: "nonzero coefficients along the path", chart: alongPath(s,
			chart.Axis{Label: "nonzeros", Whole: true}, func(p model.PathPoint) float64 { return float64(p.Nonzeros) })})
	}
	all = append(all, convergence(m, lines)...)
	for i := range all {
		var picture strings.Builder
		if err := chart.Write(&picture, "svg", all[i].chart); err != nil {
			return nil, err
		}
		// HTML takes no XML prologue.
		_, element, _ := strings.Cut(picture.String(), "<svg")
		all[i].Picture = template.HTML("<svg" + element)
	}
	return all, nil
}

func alongPath(s *model.Selection, y chart.Axis, value func(model.PathPoint) float64) chart.Chart {
	return chart.Chart{
		X: lambdaAxis, Y: y, Marks: []float64{s.Path[s.Chosen].Lambda},
		Series: []chart.Series{{X: lambdas(s), Y: column(s.Path, value)}},
	}
}

func lambdas(s *model.Selection) []float64 {
	return column(s.Path, func(p model.PathPoint) float64 { return p.Lambda })
}

func column[T any](rows []T, value func(T) float64) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

func heldOut(s *model.Selection) figure {
	y := chart.Axis{Label: "held-out loss"}
	if s.Metric == "error" {
		y.Label = "held-out error"
	}
	f := figure{ID: "held-out", Title: "Validation", Note: "the dashed line is the chosen λ"}
	f.chart = alongPath(s, y, func(p model.PathPoint) float64 {
		if p.Score == nil {
			return math.NaN()
		}
		return *p.Score
	})
	if s.Method == "cv" {
		f.Title, f.Note = "Cross-validation", explain.Folds(s)+"; mean ± one standard error; dashed: the chosen λ"
		f.chart.Series[0].Spread = column(s.Path, func(p model.PathPoint) float64 { return p.StdErr })
	}
	return f
}

// candidates shows what each penalty that was compared gives for its size.
func candidates(s *model.Selection) figure {
	f := figure{ID: "candidates", Title: "Penalties compared", Note: "dashed: the size of the chosen model"}
	f.chart = chart.Chart{
		X: chart.Axis{Label: "nonzeros", Whole: true}, Y: chart.Axis{Label: "held-out " + s.Metric},
		Marks: []float64{float64(s.Path[s.Chosen].Nonzeros)},
	}
	for i, c := range s.Candidates {
		points := min(len(c.Nonzeros), len(c.Scores))
		f.chart.Series = append(f.chart.Series, chart.Series{X: c.Nonzeros[:points], Y: c.Scores[:points]})
		name := c.Penalty
		if c.LeakShare > 0 {
			name += fmt.Sprintf(", leak %g λ, cap %g", c.LeakShare, c.Cap)
		}
		if c.Chosen {
			name += " (chosen)"
		}
		if color, ok := chart.Color(i); ok {
			f.Legend = append(f.Legend, legendEntry{name, color})
		}
	}
	return f
}

func coefficientPath(s *model.Selection) figure {
	f := figure{ID: "path", Title: "Coefficient path", Note: "effects of the leading features"}
	f.chart = chart.Chart{X: lambdaAxis, Y: chart.Axis{Label: "effect"}, Marks: []float64{s.Path[s.Chosen].Lambda}}
	for i, curve := range s.Curves {
		f.chart.Series = append(f.chart.Series, chart.Series{X: lambdas(s), Y: curve.Effects})
		if color, ok := chart.Color(i); ok {
			f.Legend = append(f.Legend, legendEntry{explain.TermName(curve.Feature, curve.Class), color})
		}
	}
	return f
}

func convergence(m *model.Model, lines []trace.Line) []figure {
	against := func(x chart.Axis, value func(trace.Line) float64) chart.Chart {
		objectives := column(lines, func(l trace.Line) float64 { return float64(l.Objective) })
		return chart.Chart{X: x, Y: objectiveAxis, Series: []chart.Series{{X: column(lines, value), Y: objectives}}}
	}
	traced, note := len(lines) > 0, "the whole run"
	if !traced {
		note = "the fit that gave this model"
		for _, sample := range m.Fit.History {
			lines = append(lines, trace.Line{Iteration: sample.Iteration, Objective: trace.Number(sample.Objective)})
		}
	}
	if len(lines) == 0 {
		return nil
	}
	all := []figure{{ID: "convergence", Title: "Convergence", Note: note,
		chart: against(chart.Axis{Label: "iteration", Whole: true}, func(l trace.Line) float64 { return float64(l.Iteration) })}}
	if m.Selection == nil && len(lines) > 2 {
		gap := all[0].chart
		gap.Y = chart.Axis{Label: "objective - last objective", Log: true}
		gap.Series = []chart.Series{{X: gap.Series[0].X, Y: column(lines, func(l trace.Line) float64 { return float64(l.Objective - lines[len(lines)-1].Objective) })}}
		all = append(all, figure{ID: "gap", Title: "Distance to the end", Note: "on a log scale", chart: gap})
	}
	if traced {
		all = append(all,
			figure{ID: "rounds", Title: "Convergence by rounds", Note: "a round is one trip to the workers",
				chart: against(chart.Axis{Label: "rounds", Whole: true}, func(l trace.Line) float64 { return float64(l.Rounds) })},
			figure{ID: "time", Title: "Convergence by time", Note: "from when the shards were loaded",
				chart: against(chart.Axis{Label: "seconds"}, func(l trace.Line) float64 { return l.Seconds })})
	}
	return all
}
