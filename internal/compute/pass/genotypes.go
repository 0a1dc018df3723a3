package pass

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/data/packed"
)

// A genotypes store holds columns of 2-bit codes. A column has only four values, so they are centred, scaled
// and squared once, and the kernels look them up. The Start of a column is its number in the group.
type genotypes struct {
	packed.Genotypes
	blockRows int
	coded     []kernel.Coded
	// A Hessian costs the square of its columns, beside which writing each out in full is little.
	expanded dense[float64]
}

// code returns the columns as the kernels take them, until the next call.
func (g *genotypes) code(columns []kernel.Column) []kernel.Coded {
	coded, stride := kernel.Grow(g.coded, len(columns)), packed.CodeBytes(g.blockRows)
	g.coded = coded
	for k := range columns {
		c, to := &columns[k], &coded[k]
		to.Start = c.Start * stride
		to.Values[0], to.Values[1], to.Values[2] = -c.Centre*c.Factor, (1-c.Centre)*c.Factor, (2-c.Centre)*c.Factor
		to.Values[packed.MissingCall] = (g.Fills[c.Start] - c.Centre) * c.Factor
	}
	return coded
}

func (g *genotypes) combine(dst []float64, columns []kernel.Column) {
	kernel.CombineCoded(dst, g.Codes, g.code(columns))
}

func (g *genotypes) correlate(dst []float64, columns []kernel.Column, r []float64) {
	kernel.CorrelateCoded(dst, g.Codes, g.code(columns), r)
}

func (g *genotypes) squares(dst []float64, columns []kernel.Column, h []float64) {
	coded := g.code(columns)
	for k := range coded {
		for code := range coded[k].Values {
			coded[k].Values[code] *= coded[k].Values[code]
		}
	}
	kernel.CorrelateCoded(dst, g.Codes, coded, h)
}

func (g *genotypes) nonzeros(kernel.Column) ([]uint16, bool) { return nil, false }

// expand makes c the only column of g.expanded, as far as the window covers it, and returns it as that.
func (g *genotypes) expand(c kernel.Column, w *window) kernel.Column {
	values := kernel.Grow(g.expanded.values, g.blockRows)
	g.expanded.values = values
	coded := g.code([]kernel.Column{{Start: c.Start, Factor: 1}})
	coded[0].Start += w.from / 4
	clear(values[w.from:w.to])
	kernel.CombineCoded(values[w.from:w.to], g.Codes, coded)
	return kernel.Column{End: len(values), Centre: c.Centre, Factor: c.Factor}
}

func (g *genotypes) pack(p *kernel.Panel, k int, c kernel.Column, w *window) {
	g.expanded.pack(p, k, g.expand(c, w), w)
}

func (g *genotypes) entries(c kernel.Column, w *window) ([]int32, []float32) {
	return g.expanded.entries(g.expand(c, w), w)
}
