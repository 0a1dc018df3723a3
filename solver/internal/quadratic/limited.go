package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/parallel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A Block is the Hessian of some of the coordinates.
type Block struct {
	// Positions lists them, ascending.
	Positions []int
	*Symmetric
	// factor is that of the last Newton step. It serves the next model too, if the face is the same.
	factor cholesky
}

// A BlockDiagonal is a Hessian without the entries between blocks. A coordinate is in at most one block.
type BlockDiagonal struct {
	Blocks []Block
	// Diagonal has an entry for every coordinate. Only those of the coordinates in no block are read.
	Diagonal []float64
	// products holds this matrix times each S of the last model, by the address of S.
	products map[*float64][]float64
}

// Release gives up the storage of the blocks.
func (b *BlockDiagonal) Release() {
	for i := range b.Blocks {
		b.Blocks[i].Release()
		recycle(&b.Blocks[i].factor.l)
	}
}

// Bytes returns the size of the blocks and of their factors.
func (b *BlockDiagonal) Bytes() (bytes int64) {
	for i := range b.Blocks {
		bytes += 8 * int64(cap(b.Blocks[i].Data)+cap(b.Blocks[i].factor.l))
	}
	return bytes
}

// A limitedModel has the limited-memory BFGS matrix B + Σ sign_i·u_i·u_iᵀ, where B is block-diagonal. The
// blocks hold the strong couplings exactly, and the secants learn the few directions that they leave out.
// With no blocks it is proximal L-BFGS.
type limitedModel struct {
	// blocks follow the slope without the low-rank part, and base does so for the coordinates in none.
	blocks []blockModel
	base   []float64
	places []place
	// d is B's diagonal outside the blocks, and h the diagonal of the whole.
	d, h []float64
	// u holds the rank vectors coordinate by coordinate, and weight[i] is sign_i·u_i·(x - x₀).
	rank            int
	u, sign, weight []float64
}

type blockModel struct {
	positions []int
	*DenseModel
}

// A place is a coordinate's block, which may be nil, and its position there.
type place struct {
	block *DenseModel
	at    int
}

// NewLimitedModel returns the model with the given blocks, corrected by each secant in turn.
func NewLimitedModel(b *BlockDiagonal, secants []Secant, gradient []float64, terms []piecewise.Term, damping float64) Model {
	n := len(gradient)
	m := &limitedModel{base: slices.Clone(gradient), places: make([]place, n), d: make([]float64, n), h: make([]float64, n)}
	for i := range b.Blocks {
		block := &b.Blocks[i]
		model := NewDenseModel(block.Symmetric, subset.Gather(gradient, block.Positions), subset.Gather(terms, block.Positions), 0)
		model.factor, block.factor.neverUpdated = &block.factor, true
		m.blocks = append(m.blocks, blockModel{block.Positions, model})
		for at, k := range block.Positions {
			m.places[k] = place{model, at}
		}
	}
	for k, h := range b.Diagonal {
		if m.places[k].block == nil {
			m.d[k] = h + Ridge(h, terms[k].Scale, 0)
		}
	}
	if len(secants) > 0 && len(b.Blocks) == 0 {
		m.scaleDiagonal(secants[len(secants)-1])
		b.products = nil
	}
	vectors := m.unroll(b, secants)
	m.rank = len(vectors)
	m.u, m.weight = make([]float64, n*m.rank), make([]float64, m.rank)
	for k, at := range m.places {
		h, added := m.d[k], &m.d[k]
		if at.block != nil {
			_, h = at.block.At(at.at)
			added = &at.block.Ridge[at.at]
		}
		for i, u := range vectors {
			m.u[k*m.rank+i] = u[k]
			h += float64(m.sign[i] * u[k] * u[k])
		}
		extra := Ridge(0, terms[k].Scale, damping)
		*added += extra
		m.h[k] = max(h, 0) + extra
	}
	return m
}

// scaleDiagonal makes Yᵀ·D⁻¹·Y = S·Y, as L-BFGS does. A diagonal alone may be only a guess.
func (m *limitedModel) scaleDiagonal(last Secant) {
	size := 0.0
	for k, y := range last.Y {
		size += y * y / m.d[k]
	}
	floats.Scale(size/kernel.Dot(last.S, last.Y), m.d)
}

// unroll returns the two vectors of each BFGS update, and sets their signs:
//
//	B ← B - (B·S)(B·S)ᵀ/(S·B·S) + Y·Yᵀ/(S·Y)
func (m *limitedModel) unroll(b *BlockDiagonal, secants []Secant) [][]float64 {
	known := b.products
	b.products = map[*float64][]float64{}
	var vectors [][]float64
	for _, c := range secants {
		bs := known[&c.S[0]]
		if bs == nil {
			bs = m.blocksTimes(c.S)
		}
		b.products[&c.S[0]], bs = bs, slices.Clone(bs)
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

// eachBlock runs work of about a block's entries on every block.
func (m *limitedModel) eachBlock(do func(b blockModel)) {
	entries := 0
	for _, b := range m.blocks {
		entries += len(b.Block.Data)
	}
	parallel.Each(len(m.blocks), entries, func(i int) { do(m.blocks[i]) })
}

// blocksTimes returns B·v.
func (m *limitedModel) blocksTimes(v []float64) []float64 {
	product := floats.MulTo(make([]float64, len(v)), m.d, v)
	m.eachBlock(func(b blockModel) {
		part := make([]float64, len(b.positions))
		b.addProduct(part, subset.Gather(v, b.positions))
		for at, k := range b.positions {
			product[k] = part[at]
		}
	})
	return product
}

// addWeights adds sign_i·u_i·v to each weight.
func (m *limitedModel) addWeights(weight, v []float64) {
	var rows []kernel.Column
	for k, x := range v {
		if x != 0 {
			rows = append(rows, kernel.Column{Start: k * m.rank, End: (k + 1) * m.rank, Factor: x})
		}
	}
	sums := make([]float64, m.rank)
	kernel.Combine(sums, m.u, rows)
	for i, sum := range sums {
		weight[i] += float64(m.sign[i] * sum)
	}
}

func (m *limitedModel) At(k int) (g, h float64) {
	if g = m.base[k]; m.places[k].block != nil {
		g = m.places[k].block.g[m.places[k].at]
	}
	return g + kernel.Dot(m.u[k*m.rank:][:m.rank], m.weight), m.h[k]
}

func (m *limitedModel) move(k int, delta float64) {
	if m.base[k] += float64(delta * m.d[k]); m.places[k].block != nil {
		m.places[k].block.move(m.places[k].at, delta)
	}
	for i, u := range m.u[k*m.rank:][:m.rank] {
		m.weight[i] += float64(delta * m.sign[i] * u)
	}
}

func (m *limitedModel) moveAll(deltas []float64) {
	for k, delta := range deltas {
		m.base[k] += float64(delta * m.d[k])
	}
	m.eachBlock(func(b blockModel) { b.moveAll(subset.Gather(deltas, b.positions)) })
	m.addWeights(m.weight, deltas)
}
