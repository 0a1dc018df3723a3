package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/chart"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/model"
)

// choice is the part of the page that shows the path, and why λ is where it is.
type choice struct {
	// Compared puts the best fit beside the chosen one, under a row of names.
	Compared [][]string
	Figures  []figure
	Measure  string
	Points   []pathRow

	*model.Selection
	model   *model.Model
	measure loss.Measure
	// marks are the chosen λ and, if it is another, the best.
	marks []chart.Mark
}

type pathRow struct {
	Lambda, Nonzeros, Objective, Score, Status string
	Chosen                                     bool
}

var lambdaAxis = chart.Axis{Label: "λ", Log: true, Reverse: true}

func newChoice(m *model.Model) *choice {
	s := m.Selection
	if s == nil || len(s.Path) < 2 {
		return nil
	}
	chosen := s.Path[s.Chosen]
	c := &choice{Selection: s, model: m, measure: explain.Measure(m), marks: []chart.Mark{{X: chosen.Lambda, Label: "chosen"}}}
	if chosen.Score != nil {
		best := explain.Best(s)
		if c.Measure = c.measure.Name; best.Lambda != chosen.Lambda {
			c.marks = append(c.marks, chart.Mark{X: best.Lambda, Label: "best"})
		}
		row := func(name string, fit explain.Scored) []string {
			return []string{name, human.Number(fit.Lambda, 4), human.Count(int64(fit.Nonzeros)), human.Number(c.measure.Of(fit.Score), 5)}
		}
		c.Compared = [][]string{
			{"", "λ", "nonzeros", "held-out " + c.Measure},
			row("chosen by --rule "+human.Name(s.Rule), explain.Scored{Lambda: chosen.Lambda, Score: *chosen.Score, Nonzeros: float64(chosen.Nonzeros)}),
			row("best score", best),
		}
		c.Figures = append(c.Figures, c.scores())
	}
	if len(s.Candidates) > 0 {
		c.Figures = append(c.Figures, c.scoresBySize())
	}
	if len(s.Curves) > 0 {
		c.Figures = append(c.Figures, c.coefficientPath())
	}
	size := figure{ID: "size", Title: "Model size", Note: "nonzero coefficients along the path", chart: c.alongPath(chart.Axis{Label: "nonzeros", Whole: true})}
	size.chart.Series = []chart.Series{{X: c.lambdas(), Y: column(s.Path, func(p model.PathPoint) float64 { return float64(p.Nonzeros) })}}
	c.Figures = append(c.Figures, size)
	for i, point := range s.Path {
		row := pathRow{
			Lambda: human.Number(point.Lambda, 4), Nonzeros: human.Count(point.Nonzeros),
			Objective: human.Number(point.Objective, 6), Status: point.Status, Chosen: i == s.Chosen,
		}
		if point.Score != nil {
			row.Score = human.Number(c.measure.Of(*point.Score), 5)
		}
		c.Points = append(c.Points, row)
	}
	return c
}

func (c *choice) alongPath(y chart.Axis) chart.Chart {
	return chart.Chart{X: lambdaAxis, Y: y, Marks: c.marks}
}

func (c *choice) lambdas() []float64 {
	return column(c.Path, func(p model.PathPoint) float64 { return p.Lambda })
}

// candidates lists the chosen one first, so that it has the same colour in every chart.
func (c *choice) candidates() []model.Candidate {
	list := slices.Clone(c.Candidates)
	if i := slices.IndexFunc(list, func(each model.Candidate) bool { return each.Chosen }); i > 0 {
		list[0], list[i] = list[i], list[0]
	}
	return list
}

func candidateName(c model.Candidate) string {
	name := human.Name(c.Penalty)
	if c.LeakShare > 0 {
		name += fmt.Sprintf(", leak %g λ, cap %g", c.LeakShare, c.Cap)
	}
	if c.Chosen {
		name += " (chosen)"
	}
	return name
}

func (c *choice) scores() figure {
	f := figure{ID: "held-out", Title: "Validation", Note: "on the validation set", chart: c.alongPath(chart.Axis{Label: "held-out " + c.Measure})}
	if c.Method == "cv" {
		f.Title, f.Note = "Cross-validation", explain.Folds(c.Selection)
	}
	f.Note += "; mean ± one standard error"
	path := chart.Series{X: c.lambdas()}
	for _, p := range c.Path {
		score, spread := math.NaN(), 0.0
		if p.Score != nil {
			score, spread = c.measure.Of(*p.Score), explain.Spread(c.measure, p)
		}
		path.Y, path.Spread = append(path.Y, score), append(path.Spread, spread)
	}
	if len(c.Candidates) == 0 {
		f.chart.Series = []chart.Series{path}
	}
	for _, each := range c.candidates() {
		if each.Chosen {
			f.add(candidateName(each), path)
		} else {
			f.add(candidateName(each), chart.Series{X: each.Lambdas, Y: column(each.Scores, c.measure.Of)})
		}
	}
	return f
}

// scoresBySize shows what each penalty that was compared gives for its size.
func (c *choice) scoresBySize() figure {
	f := figure{ID: "candidates", Title: "Penalties compared", Note: "what each gives for the mean size of its folds' fits"}
	f.chart = chart.Chart{
		X: chart.Axis{Label: "nonzeros", Whole: true}, Y: chart.Axis{Label: "held-out " + c.measure.Name},
		Marks: []chart.Mark{{X: float64(c.Path[c.Chosen].Nonzeros), Label: "chosen"}},
	}
	for _, each := range c.candidates() {
		f.add(candidateName(each), chart.Series{X: each.Nonzeros, Y: column(each.Scores, c.measure.Of)})
	}
	return f
}

func (c *choice) coefficientPath() figure {
	f := figure{ID: "path", Title: "Coefficient path", Note: "effects of the leading features", chart: c.alongPath(chart.Axis{Label: "effect"})}
	for _, curve := range c.Curves {
		f.add(explain.TermName(c.model, curve.Feature, curve.Class), chart.Series{X: c.lambdas(), Y: curve.Effects})
	}
	return f
}
