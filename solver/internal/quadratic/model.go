package quadratic

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// A Model is the quadratic q. It follows a point, which starts at x₀, as it moves a coordinate at a time.
type Model interface {
	// At returns the slope and the (positive) curvature along coordinate k.
	At(k int) (g, h float64)
	move(k int, delta float64)
	// moveAll moves every coordinate, faster than one by one.
	moveAll(deltas []float64)
	// newtonPrice estimates what newtonSteps costs, in sweeps over so many free coordinates.
	newtonPrice(free int) int
	// newtonSteps moves a subproblem on this model towards its minimum on its present face.
	newtonSteps(p *Subproblem)
}

// Ridge returns what is added to a diagonal entry h. Even without damping it covers columns that
// repeat one another, and those that have no curvature.
func Ridge(h, scale, damping float64) float64 {
	const (
		// relative lets equal columns factor, with half the digits left. More would slow the way along
		// columns that are merely close.
		relative = 1e-8
		// absolute is a few hundred roundings of a unit curvature.
		absolute = 1e-13
	)
	return float64(relative*math.Abs(h)) + float64((absolute+damping)*scale*scale) + max(0, -h)
}

// jointRidge is added too, as a share of the diagonal, for the members of a group. They are all nonzero at once, and
// may add up to nothing, as the terms of a spline do. Pivots no smaller than this outweigh the rounding of single
// precision, can be swept in and out of a tableau many times, and change no price by much.
const jointRidge = 1e-5

// A DenseModel has the Hessian block plus a ridge.
type DenseModel struct {
	Block *Symmetric
	Ridge []float64
	g     []float64
	// factor is that of the last Newton step, kept for the next.
	factor *cholesky
	rows   []kernel.Column
}

// NewDenseModel returns the model with a gradient at x₀. It keeps the block, and does not change it.
func NewDenseModel(block *Symmetric, gradient []float64, terms []piecewise.Term, damping float64) *DenseModel {
	m := &DenseModel{Block: block, Ridge: make([]float64, block.N), g: slices.Clone(gradient), factor: &cholesky{}}
	for k := range m.Ridge {
		if m.Ridge[k] = Ridge(block.At(k, k), terms[k].Scale, damping); terms[k].Norm != nil {
			m.Ridge[k] += float64(jointRidge * math.Abs(block.At(k, k)))
		}
	}
	return m
}

// At implements Model.
func (m *DenseModel) At(k int) (g, h float64) { return m.g[k], m.Block.At(k, k) + m.Ridge[k] }

func (m *DenseModel) move(k int, delta float64) {
	kernel.Axpy(delta, m.Block.Row(k), m.g)
	m.g[k] += float64(delta * m.Ridge[k])
}

func (m *DenseModel) moveAll(deltas []float64) { m.addProduct(m.g, deltas) }

// addProduct adds the model's Hessian times v to dst. Only the rows where v is nonzero are read.
func (m *DenseModel) addProduct(dst, v []float64) {
	m.rows = m.rows[:0]
	for k, x := range v {
		if x != 0 {
			m.rows = append(m.rows, m.Block.Scaled(k, x))
			dst[k] += float64(x * m.Ridge[k])
		}
	}
	m.Block.AddRows(dst, m.rows)
}

// Release gives up the storage of the factor. The model must not be used again.
func (m *DenseModel) Release() { recycle(&m.factor.l) }
