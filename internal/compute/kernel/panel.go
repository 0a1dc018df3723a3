package kernel

import "math"

// depthStep is the number of int16 in the widest vector.
const depthStep = 32

// A Panel holds columns as 16-bit integers, one after another, to multiply every pair of them.
type Panel struct {
	integers
	// depth is the number of rows, padded with zeros to a multiple of depthStep.
	depth, stride int
	column        []float32
}

// Reset makes room for columns of so many rows. Each must then be set before it is used.
func (p *Panel) Reset(columns, rows int) {
	p.depth = roundUp(rows, depthStep)
	// An odd number of cache lines spreads the columns over all the sets of the cache.
	p.stride = p.depth | depthStep
	p.reset(columns, rows, (columns+StripColumns)*p.stride)
	p.column = Grow(p.column, PanelRows+depthStep)
}

// SetDense sets column k of p to the kept elements of c, each times its factor. Element i is kept
// if bit i%8 of keep[i/8] is set. As many must be kept as p has rows, and c.Factor must be a
// power of two.
func SetDense[T Value](p *Panel, k int, values []T, c Column, keep []uint8, factors []float32) {
	z := p.column[:p.depth]
	narrow(p.column, values[c.Start:c.End], c.Centre, c.Factor, keep)
	clear(z[p.rows:])
	factors = factors[:p.rows]
	var squares [16]float32
	for i := scaleVector(z[:p.rows], factors, &squares); i < p.rows; i++ {
		z[i] *= factors[i]
		squares[i&15] += float32(z[i] * z[i])
	}
	for half := 8; half > 0; half /= 2 {
		for l := range half {
			squares[l] += squares[l+half]
		}
	}
	scale := p.setStep(k, squares[0])
	dst := p.values[k*p.stride:][:p.depth]
	for i := quantizeVector(dst, z, scale); i < len(z); i++ {
		dst[i] = quantize(z[i], scale)
	}
}

// SetSparse sets column k of p to z[i] in row rows[i], and to 0 elsewhere.
func (p *Panel) SetSparse(k int, rows []int32, z []float32) {
	scale := p.setSparseStep(k, z)
	dst := p.values[k*p.stride:][:p.depth]
	clear(dst)
	for i, row := range rows[:len(z)] {
		dst[row] = quantize(z[i], scale)
	}
}

// narrow writes the kept values, centred and scaled, to the start of dst. It may write 16 more.
func narrow[T Value](dst []float32, values []T, centre, unit float64, keep []uint8) {
	keep = keep[:(len(values)+7)/8]
	n := 0
	put := func(i int, z float32) {
		dst[n] = z
		n += int(keep[i/8] >> (i % 8) & 1)
	}
	if width[T]() > 1 {
		for i := narrowVector(dst, address(values), width[T](), len(values), centre, unit, keep, &n); i < len(values); i++ {
			put(i, float32((float64(values[i])-centre)*unit))
		}
		return
	}
	// Bytes stay in float32, with the centre in two parts.
	scale, hi := float32(unit), float32(centre*unit)
	lo := float32(math.FMA(centre, unit, -float64(hi)))
	for i := narrowBytesVector(dst, address(values), len(values), scale, hi, lo, keep, &n); i < len(values); i++ {
		put(i, float32(float32(values[i])*scale)-hi-lo)
	}
}
