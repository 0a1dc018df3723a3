package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// A quadratic models g near a point, and follows that point as it moves a coordinate at a time.
type Model interface {
	// at returns the slope and the (positive) curvature along coordinate k.
	At(k int) (g, h float64)
	move(k int, delta float64)
}

// ridge returns what is added to a diagonal entry h. Even without damping it covers columns that
// repeat one another, and those that have no curvature.
func Ridge(h, scale, damping float64) float64 {
	return 1e-6*math.Abs(h) + (1e-13+damping)*scale*scale + max(0, -h)
}

// A denseModel has the Hessian block plus a ridge.
type DenseModel struct {
	Block *Symmetric
	Ridge []float64
	g     []float64
}

func NewDenseModel(block *Symmetric, gradient []float64, terms []piecewise.Term, damping float64) *DenseModel {
	m := &DenseModel{Block: block, Ridge: make([]float64, block.N), g: slices.Clone(gradient)}
	for k := range m.Ridge {
		m.Ridge[k] = Ridge(block.At(k, k), terms[k].Scale, damping)
	}
	return m
}

func (m *DenseModel) At(k int) (g, h float64) { return m.g[k], m.Block.At(k, k) + m.Ridge[k] }

func (m *DenseModel) move(k int, delta float64) {
	kernel.Axpy(delta, m.Block.Row(k), m.g)
	m.g[k] += delta * m.Ridge[k]
}

// A limitedModel has the limited-memory BFGS matrix D + Σ sign_i·u_i·u_iᵀ, where D is diagonal.
type limitedModel struct {
	// base is the slope without the low-rank part, and rank the number of vectors u.
	base, d, h []float64
	rank       int
	// u holds the vectors' entries coordinate by coordinate, and weight[i] is sign_i·u_i·(x - x₀).
	u, sign, weight []float64
}

func NewLimitedModel(diagonal []float64, secants []Secant, gradient []float64, terms []piecewise.Term, damping float64) *limitedModel {
	n := len(gradient)
	m := &limitedModel{base: slices.Clone(gradient), d: make([]float64, n)}
	for k, h := range diagonal {
		m.d[k] = h + Ridge(h, terms[k].Scale, 0)
	}
	// The last secant sets the size of D, which makes the step adapt.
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

// unroll returns the two vectors of each BFGS update, and sets their signs.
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
