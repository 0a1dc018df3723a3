package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// A limitedModel has the limited-memory BFGS matrix D + Σ sign_i·u_i·u_iᵀ, where D is diagonal. It is the
// model of proximal L-BFGS, with the updates unrolled into vectors so that the
// slope along one coordinate costs a product of their number.
type limitedModel struct {
	// base is the slope without the low-rank part, and rank the number of vectors u.
	base, d, h []float64
	rank       int
	// u holds the vectors' entries coordinate by coordinate, and weight[i] is sign_i·u_i·(x - x₀).
	u, sign, weight []float64
}

// NewLimitedModel returns the model with the given diagonal, corrected by each secant in turn.
func NewLimitedModel(diagonal []float64, secants []Secant, gradient []float64, terms []piecewise.Term, damping float64) Model {
	n := len(gradient)
	m := &limitedModel{base: slices.Clone(gradient), d: make([]float64, n)}
	for k, h := range diagonal {
		m.d[k] = h + Ridge(h, terms[k].Scale, 0)
	}
	// D is scaled so that Yᵀ·D⁻¹·Y = S·Y for the last secant, which makes the step adapt.
	if len(secants) > 0 {
		last, size := secants[len(secants)-1], 0.0
		for k, y := range last.Y {
			size += y * y / m.d[k]
		}
		floats.Scale(size/kernel.Dot(last.S, last.Y), m.d)
	}
	vectors := m.unroll(secants)
	m.rank = len(vectors)
	m.u, m.weight, m.h = make([]float64, n*m.rank), make([]float64, m.rank), make([]float64, n)
	for k := range n {
		h := m.d[k]
		for i, u := range vectors {
			m.u[k*m.rank+i] = u[k]
			h += m.sign[i] * u[k] * u[k]
		}
		extra := Ridge(h, terms[k].Scale, damping)
		m.d[k], m.h[k] = m.d[k]+extra, h+extra
	}
	return m
}

// unroll returns the two vectors of each BFGS update, and sets their signs:
//
//	B ← B - (B·S)(B·S)ᵀ/(S·B·S) + Y·Yᵀ/(S·Y)
func (m *limitedModel) unroll(secants []Secant) [][]float64 {
	var vectors [][]float64
	for _, c := range secants {
		bs := floats.MulTo(make([]float64, len(m.d)), m.d, c.S)
		for i, u := range vectors {
			kernel.Axpy(m.sign[i]*kernel.Dot(u, c.S), u, bs)
		}
		if sbs := kernel.Dot(c.S, bs); sbs > 0 {
			floats.Scale(1/math.Sqrt(sbs), bs)
			up := floats.ScaleTo(make([]float64, len(bs)), 1/math.Sqrt(kernel.Dot(c.S, c.Y)), c.Y)
			vectors, m.sign = append(vectors, bs, up), append(m.sign, -1, 1)
		}
	}
	return vectors
}

func (m *limitedModel) At(k int) (g, h float64) {
	return m.base[k] + kernel.Dot(m.u[k*m.rank:][:m.rank], m.weight), m.h[k]
}

func (m *limitedModel) move(k int, delta float64) {
	m.base[k] += delta * m.d[k]
	for i, u := range m.u[k*m.rank:][:m.rank] {
		m.weight[i] += delta * m.sign[i] * u
	}
}
