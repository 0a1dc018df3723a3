package compare

import (
	"io"
	"math"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/chart"
	"github.com/ppgd/ppgd/internal/ui/trace"
)

// Table returns where each solver ended.
func Table(results []Result) string {
	rows := [][]string{{"solver", "status", "objective", "nonzeros", "iterations", "rounds", "seconds"}}
	for _, r := range results {
		end := r.end()
		rows = append(rows, []string{
			r.Solver, r.Status, human.Number(float64(end.Objective), 9),
			human.Count(end.Nonzeros), human.Count(end.Iteration), human.Count(end.Rounds), human.Number(end.Seconds, 3),
		})
	}
	return human.Table(rows, "llr")
}

// Plot draws how far each solver's objective is above the lowest that any reached, against iterations,
// rounds and time. The format is "svg" or "png".
func Plot(w io.Writer, format string, results []Result) error {
	lowest := math.Inf(1)
	for _, r := range results {
		lowest = min(lowest, float64(r.end().Objective))
	}
	// The floor gives the lowest point a place on the logarithmic axis.
	floor := max(1e-5*math.Abs(lowest), 1e-12)
	var charts []chart.Chart
	for _, axis := range []struct {
		chart.Axis
		of func(trace.Line) float64
	}{
		{chart.Axis{Label: "iterations", Whole: true}, func(l trace.Line) float64 { return float64(l.Iteration) }},
		{chart.Axis{Label: "rounds", Whole: true}, func(l trace.Line) float64 { return float64(l.Rounds) }},
		{chart.Axis{Label: "seconds"}, func(l trace.Line) float64 { return l.Seconds }},
	} {
		c := chart.Chart{X: axis.Axis, Y: chart.Axis{Label: "objective above the lowest, " + human.Number(lowest, 6), Log: true}, LegendLow: true}
		for _, r := range results {
			series := chart.Series{Name: r.Solver}
			for _, line := range r.Trace {
				series.X, series.Y = append(series.X, axis.of(line)), append(series.Y, max(floor, float64(line.Objective)-lowest))
			}
			c.Series = append(c.Series, series)
		}
		charts = append(charts, c)
	}
	return chart.Write(w, format, charts...)
}
