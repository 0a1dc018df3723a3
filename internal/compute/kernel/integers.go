package kernel

import "math"

const (
	// PanelRows is the most rows in a Panel or a RowPanel. More would leave each too few bits.
	PanelRows = 1024
	// integerNorm is the length that each column is scaled to before it is rounded. Every element then
	// fits an int16 and, by the Cauchy-Schwarz inequality, every product of two columns fits an int32.
	integerNorm = 32700
	// negligible is the squared length below which a column counts as zero.
	negligible = 0x1p-100
)

// integers holds columns as 16-bit integers, each column with a step of its own. Their products are
// sums of integers: twice as fast as float32, and exact, so that any order gives the same bits.
type integers struct {
	rows     int
	values   []int16
	steps    []float64
	products []int32
}

func (p *integers) reset(columns, rows, values int) {
	if rows > PanelRows {
		panic("kernel: too many rows for 16-bit columns")
	}
	p.rows, p.values, p.steps = rows, Grow(p.values, values), Grow(p.steps, columns)
}

// setStep records the step of column k, given its squared length, and returns the step's inverse.
func (p *integers) setStep(k int, squares float32) (scale float32) {
	if !(squares >= negligible && squares <= math.MaxFloat32) {
		p.steps[k] = 0
		return 0
	}
	scale = float32(integerNorm / math.Sqrt(float64(squares)))
	p.steps[k] = 1 / float64(scale)
	return scale
}

func (p *integers) setSparseStep(k int, z []float32) (scale float32) {
	var squares float32
	for _, x := range z {
		squares += float32(x * x)
	}
	return p.setStep(k, squares)
}

// quantize rounds x*scale to the nearest integer, ties to even.
func quantize(x, scale float32) int16 {
	return int16(math.Float32bits(float32(x*scale) + 0x1.8p23))
}

func depositProducts(sums []float64, products []int32, steps []float64, scale, grid float64) {
	products, steps = products[:len(sums)], steps[:len(sums)]
	for k := depositProductsVector(sums, products, steps, scale, grid); k < len(sums); k++ {
		sums[k] += math.FMA(float64(products[k])*steps[k], scale, grid) - grid
	}
}

func roundUp(n, step int) int { return (n + step - 1) / step * step }
