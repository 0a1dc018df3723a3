package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// An expansion is a column of numbers that has steps or a spline.
type expansion struct {
	column       string
	mean, spread float64
	parts        []part
	// held names the columns that multiply some parts, each with the value that the curve takes it at.
	held []string
}

// A part is one coefficient's share of a column's curve.
type part struct {
	feature string
	// factors are those of the feature that read the column. Without any, it is the column itself.
	factors []schema.Factor
	// where names the test of other columns that switches the part on, if there is one, and scale is the
	// product of its factors that are held.
	where string
	scale float64
}

// expansions returns those of a model, in the order of its columns.
func expansions(m *model.Model) (list []expansion) {
	if m.Schema == nil || len(m.Schema.Derived) == 0 {
		return nil
	}
	means := continuousMeans(m)
	for _, c := range m.Schema.Columns {
		e := expansion{column: c.Name, mean: means[c.Name], spread: m.Fit.Spreads[c.Name], parts: []part{{feature: c.Name, scale: 1}}}
		for _, d := range m.Schema.Derived {
			if c.Kind == schema.Number && slices.ContainsFunc(d.Factors, func(f schema.Factor) bool { return f.Feature == c.Name }) {
				e.add(d, means)
			}
		}
		if _, continuous := means[c.Name]; continuous && len(e.marks()) > 0 {
			list = append(list, e)
		}
	}
	return list
}

// continuousMeans returns the means of the columns of numbers, other than those whose moments are an indicator's.
func continuousMeans(m *model.Model) map[string]float64 {
	means := map[string]float64{}
	for _, c := range m.Schema.Columns {
		if c.Kind != schema.Number {
			continue
		}
		// Under --no-impute a model does not know the mean, and 0 stands in.
		mean, spread := 0.0, m.Fit.Spreads[c.Name]
		if c.Fill != nil {
			mean = *c.Fill
		}
		// Filled cells, and the half of the rows that standard errors set aside, move the variance a little.
		const slack = 0.02
		if variance := mean * (1 - mean); !(math.Abs(spread*spread-variance) < slack*variance) {
			means[c.Name] = mean
		}
	}
	return means
}

func (e *expansion) add(d schema.Derived, means map[string]float64) {
	p, names := part{feature: d.Name, scale: 1}, strings.Split(strings.ReplaceAll(d.Name, " * ", " & "), " & ")
	var tests []string
	for i, f := range d.Factors {
		switch mean, continuous := means[f.Feature]; {
		case f.Feature == e.column:
			p.factors = append(p.factors, f)
		case f.IsTest() && len(names) == len(d.Factors):
			tests = append(tests, names[i])
		case f.IsTest():
			// A name has one of the signs in it, so the test's own cannot be cut out.
			tests = append(tests, d.Name)
		case !continuous:
			tests, p.scale = append(tests, f.Feature+"=1"), p.scale*derive.Function(&f)(1)
		default:
			p.scale *= derive.Function(&f)(mean)
			if held := human.Name(f.Feature) + " at " + human.Number(mean, 3); !slices.Contains(e.held, held) {
				e.held = append(e.held, held)
			}
		}
	}
	p.where = strings.Join(tests, " & ")
	e.parts = append(e.parts, p)
}

// marks returns the thresholds and the knots.
func (e *expansion) marks() (marks []float64) {
	for _, p := range e.parts {
		for _, f := range p.factors {
			marks = append(append(marks, f.Knots...), thresholds(f)...)
		}
	}
	return marks
}

// span returns the range to draw. A spline's knots cover the data, but a few steps may lie in a small part of it.
func (e *expansion) span() (low, high float64) {
	// This many standard deviations each way hold most rows, and do not pass the ends of an even spread.
	const reach = 1.5
	marks := e.marks()
	low, high = slices.Min(marks), slices.Max(marks)
	from := e.mean - reach*e.spread
	if min(low, e.mean) >= 0 {
		from = max(from, 0) // Most likely an amount.
	}
	return min(low, from), max(high, e.mean+reach*e.spread)
}

func thresholds(f schema.Factor) (list []float64) {
	for _, x := range []*float64{f.Above, f.AtMost, f.Equals} {
		if x != nil {
			list = append(list, *x)
		}
	}
	return list
}

// trace returns where to evaluate the curve so that its steps are upright, and what each part is there.
func (e *expansion) trace() (x []float64, parts [][]float64) {
	// A spline looks smooth at this many points, and a step shows its far side over this share of the axis.
	const smoothPoints, overhang = 80, 0.08
	low, high := e.span()
	beyond := cmp.Or(overhang*(high-low), 1)
	x = []float64{low, high}
	// A test for one value has no width. Of whole numbers it is shown from halfway to each neighbour.
	half := beyond / 10
	if !slices.ContainsFunc(e.marks(), func(x float64) bool { return x != math.Trunc(x) }) {
		half = 0.5
	}
	functions := make([][]func(float64) float64, len(e.parts))
	for k, p := range e.parts {
		for _, f := range p.factors {
			if f.Equals != nil {
				f.Above, f.AtMost, f.Equals = new(*f.Equals-half), new(*f.Equals+half), nil
			}
			for _, at := range thresholds(f) {
				x = append(x, at-beyond, at, math.Nextafter(at, math.Inf(1)), at+beyond)
			}
			for i := 0; f.Knots != nil && i <= smoothPoints; i++ {
				x = append(x, low+(high-low)*float64(i)/smoothPoints)
			}
			functions[k] = append(functions[k], derive.Function(&f))
		}
	}
	slices.Sort(x)
	x = slices.Compact(x)
	for _, factors := range functions {
		parts = append(parts, column(x, func(at float64) float64 {
			if factors == nil {
				return at
			}
			product := 1.0
			for _, f := range factors {
				product *= f(at)
			}
			return product
		}))
	}
	return x, parts
}
