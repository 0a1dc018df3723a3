package quadratic

import (
	"slices"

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
	inside, bends := p.interiors()
	m.eachBlock(func(b blockModel) {
		b.factorFace(subset.Gather(p.Terms, b.positions), subset.Gather(inside, b.positions))
	})
	members := onFace(inside)
	f, slope := p.face(members, inside), make([]float64, len(inside))
	for i, k := range members {
		slope[k] = f.slope[i]
	}
	if step := subset.Gather(m.solveFace(slope, p.Terms, inside, bends), members); len(bends) > 0 {
		p.projectBent(f, bends, step)
	} else {
		p.project(f, step)
	}
}

// solveFace returns H⁻¹·r on the face, roughly, by conjugate gradients with B as the preconditioner. H is B
// plus a matrix of low rank, so they would be exact after that many steps and one. All vectors are 0 off the
// face, and r is overwritten.
func (m *limitedModel) solveFace(r []float64, terms []piecewise.Term, inside []*piecewise.Segment, bends []bend) []float64 {
	// The sweeps that follow change the face anyway, so a step need only cut the slope tenfold.
	const reduction = 1e-2
	// Each bend adds one to the rank, but they are alike, and a few steps serve for any number.
	const bentRank = 16
	diagonal := m.d
	if len(bends) > 0 {
		diagonal = slices.Clone(m.d)
		for _, b := range bends {
			for _, k := range b.members {
				diagonal[k] += b.across
			}
		}
	}
	step, direction := make([]float64, len(r)), m.precondition(r, diagonal)
	rz := kernel.Dot(r, direction)
	enough := reduction * rz
	for n := 0; n <= m.rank+min(len(bends), bentRank) && rz > enough; n++ {
		product := m.timesOnFace(direction, terms, inside, bends)
		curvature := kernel.Dot(direction, product)
		if !(curvature > 0) {
			break // A concave penalty has made H indefinite, and the step so far still leads downhill.
		}
		kernel.Axpy(rz/curvature, direction, step)
		kernel.Axpy(-rz/curvature, product, r)
		z, previous := m.precondition(r, diagonal), rz
		rz = kernel.Dot(r, z)
		kernel.Axpy(rz/previous, direction, z)
		direction = z
	}
	return step
}

// timesOnFace returns H·v, where H includes the curvature of the penalty.
func (m *limitedModel) timesOnFace(v []float64, terms []piecewise.Term, inside []*piecewise.Segment, bends []bend) []float64 {
	weight, product := make([]float64, m.rank), make([]float64, len(v))
	m.addWeights(weight, v)
	kernel.Dots(product, m.u, m.rank, weight)
	floats.Add(product, m.blocksTimes(v))
	for i := range bends {
		bends[i].addProduct(product, v)
	}
	for k, s := range inside {
		if s == nil {
			product[k] = 0
		} else {
			product[k] += float64(terms[k].Factor * s.C * v[k])
		}
	}
	return product
}

// precondition returns B⁻¹·r on the face, given B's diagonal outside the blocks.
func (m *limitedModel) precondition(r, diagonal []float64) []float64 {
	z := make([]float64, len(r))
	for k, at := range m.places {
		if at.block == nil {
			z[k] = r[k] / diagonal[k]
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
