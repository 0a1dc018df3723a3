package expand

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/solver"
)

// Where a class is rare, a few of its rows in a box promise a huge Newton step, and a gain that no step gives.
// So the search takes what a feature adds to its rows' margins to be normal around 0, with this standard deviation
// in large changes of a margin. That also settles terms that separate classes or repeat one another, and hardly
// shrinks those of many rows.
const priorSpread = 2

// prior returns the curvature that this adds along an indicator, given the noise of g over its curvature.
func (p *Problem) prior(chance float64) float64 {
	return chance / (priorSpread * priorSpread * p.MarginUnit * p.MarginUnit)
}

// A steadied is g plus the prior. Ridge holds its curvature along each feature, and then 0 for the intercept.
type steadied struct {
	*objective.Smooth
	ridge []float64
}

func (p *Problem) steadied(terms []Term, chance float64) steadied {
	s, prior := steadied{Smooth: p.smooth(terms)}, p.prior(chance)
	// The values of a feature that is seldom nonzero are about 1/√density standard deviations.
	for _, density := range p.Data.Manifest.Stats.Density {
		s.ridge = append(s.ridge, prior/max(float64(density), minShare))
	}
	for _, t := range terms {
		s.ridge = append(s.ridge, prior/(t.Share*(1-t.Share)))
	}
	s.ridge = append(s.ridge, 0)
	return s
}

func (s steadied) along(j int) float64 { return s.ridge[j%len(s.ridge)] }

// Evaluate implements solver.Smooth.
func (s steadied) Evaluate(ctx context.Context, queries []solver.Query) ([]solver.Answer, error) {
	answers, err := s.Smooth.Evaluate(ctx, queries)
	for i := range answers {
		s.addTo(&answers[i], queries[i])
	}
	return answers, err
}

func (s steadied) addTo(a *solver.Answer, q solver.Query) {
	for k, j := range q.At.Index {
		slope := float64(s.along(j) * q.At.Value[k])
		a.Value += float64(slope * q.At.Value[k] / 2)
		at, asked := j, true
		if q.Gradient == solver.OnSet {
			at, asked = slices.BinarySearch(q.Set, j)
		}
		if asked && len(a.Gradient) > 0 {
			a.Gradient[at] += slope
		}
	}
	for k := range a.Diagonal {
		if q.Diagonal == solver.OnSet {
			a.Diagonal[k] += s.along(q.Set[k])
		} else {
			a.Diagonal[k] += s.along(k)
		}
	}
	for k := 0; k < len(q.Set) && len(a.Hessian) > 0; k++ {
		a.Hessian[k*(k+1)/2+k] += s.along(q.Set[k])
	}
}
