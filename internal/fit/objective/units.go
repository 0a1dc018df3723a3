package objective

import "github.com/ppgd/ppgd/solver"

// Live tells whether coordinate j acts on g. The others stay 0: constant columns, and the intercept
// of a model without one.
func (s *Smooth) Live(j int) bool {
	_, feature := s.data.Split(j)
	return s.gain[feature] != 0
}

// Scale returns the standard deviation of coordinate j's column in the solver's units.
func (s *Smooth) Scale(j int) float64 {
	if _, feature := s.data.Split(j); !s.data.Standardize && feature < len(s.moments.Std) && s.moments.Std[feature] > 0 {
		return s.moments.Std[feature]
	}
	return 1
}

// Sigma returns the σ that turns a feature's coefficient into the solver's coordinate.
func (s *Smooth) Sigma(feature int) float64 {
	if s.data.Standardize && s.moments.Std[feature] > 0 {
		return s.moments.Std[feature]
	}
	return 1
}

// Coefficients returns a point in the data's own units.
func (s *Smooth) Coefficients(x solver.Vector) solver.Vector {
	return s.translate(x, func(feature int, value float64) (float64, float64) {
		beta := value / s.Sigma(feature)
		return beta, -beta * s.centre(feature)
	})
}

// Point is the inverse of Coefficients.
func (s *Smooth) Point(beta solver.Vector) solver.Vector {
	return s.translate(beta, func(feature int, value float64) (float64, float64) {
		if s.gain[feature] == 0 {
			return 0, value * s.centre(feature)
		}
		return value * s.Sigma(feature), value * s.centre(feature)
	})
}

func (s *Smooth) centre(feature int) float64 {
	if s.data.Intercept {
		return s.moments.Mean[feature]
	}
	return 0
}

// translate maps each feature's value to a new one and to a share of its margin's intercept.
func (s *Smooth) translate(x solver.Vector, convert func(feature int, value float64) (to, share float64)) solver.Vector {
	p, size := s.data.Manifest.Features, len(x.Index)+s.data.Margins
	out := solver.Vector{Index: make([]int, 0, size), Value: make([]float64, 0, size)}
	push := func(j int, value float64) {
		if value != 0 {
			out.Index, out.Value = append(out.Index, j), append(out.Value, value)
		}
	}
	k := 0
	for margin := range s.data.Margins {
		first, intercept := s.data.Coordinate(margin, 0), 0.0
		for ; k < len(x.Index) && x.Index[k] <= first+p; k++ {
			if feature := x.Index[k] - first; feature < p {
				to, share := convert(feature, x.Value[k])
				push(x.Index[k], to)
				intercept += share
			} else if s.data.Intercept {
				intercept += x.Value[k]
			}
		}
		push(first+p, intercept)
	}
	return out
}
