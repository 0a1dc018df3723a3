package quadratic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// newtonPrice is that of factoring the blocks, and of a few conjugate gradient steps.
func (m *limitedModel) newtonPrice(free int) int {
	const conjugateSteps = 4
	if len(m.blocks) == 0 {
		return conjugateSteps
	}
	return conjugateSteps + factorPrice(min(free/len(m.blocks), len(m.blocks[0].positions)))
}

// newtonSteps takes one Newton step, projected on the face.
func (m *limitedModel) newtonSteps(p *Subproblem) {
	inside := p.interiors()
	m.eachBlock(func(b blockModel) {
		b.factorFace(subset.Gather(p.Terms, b.positions), subset.Gather(inside, b.positions))
	})
	var members []int
	for k, s := range inside {
		if s != nil {
			members = append(members, k)
		}
	}
	f, slope := p.face(members, inside), make([]float64, len(inside))
	for i, k := range members {
		slope[k] = f.slope[i]
	}
	p.project(f, subset.Gather(m.solveFace(slope, p.Terms, inside), members))
}

// solveFace returns H⁻¹·r on the face, roughly, by conjugate gradients with B as the preconditioner. H is B
// plus a matrix of low rank, so they would be exact after that many steps and one. All vectors are 0 off the
// face, and r is overwritten.
func (m *limitedModel) solveFace(r []float64, terms []piecewise.Term, inside []*piecewise.Segment) []float64 {
	// The sweeps that follow change the face anyway, so a step need only cut the slope tenfold.
	const reduction = 1e-2
	step, direction := make([]float64, len(r)), m.precondition(r)
	rz := kernel.Dot(r, direction)
	enough := reduction * rz
	for n := 0; n <= m.rank && rz > enough; n++ {
		product := m.timesOnFace(direction, terms, inside)
		curvature := kernel.Dot(direction, product)
		if !(curvature > 0) {
			break // A concave penalty has made H indefinite, and the step so far still leads downhill.
		}
		kernel.Axpy(rz/curvature, direction, step)
		kernel.Axpy(-rz/curvature, product, r)
		z, previous := m.precondition(r), rz
		rz = kernel.Dot(r, z)
		kernel.Axpy(rz/previous, direction, z)
		direction = z
	}
	return step
}

// timesOnFace returns H·v, where H includes the curvature of the segments.
func (m *limitedModel) timesOnFace(v []float64, terms []piecewise.Term, inside []*piecewise.Segment) []float64 {
	weight, product := make([]float64, m.rank), make([]float64, len(v))
	m.addWeights(weight, v)
	kernel.Dots(product, m.u, m.rank, weight)
	floats.Add(product, m.blocksTimes(v))
	for k, s := range inside {
		if s == nil {
			product[k] = 0
		} else {
			product[k] += float64(terms[k].Factor * s.C * v[k])
		}
	}
	return product
}

// precondition returns B⁻¹·r on the face.
func (m *limitedModel) precondition(r []float64) []float64 {
	z := make([]float64, len(r))
	for k, at := range m.places {
		if at.block == nil {
			z[k] = r[k] / m.d[k]
		}
	}
	m.eachBlock(func(b blockModel) {
		members := subset.Gather(b.positions, b.factor.members)
		for i, x := range b.factor.solve(subset.Gather(r, members)) {
			z[members[i]] = x
		}
	})
	return z
}
