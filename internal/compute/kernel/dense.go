package kernel

import "math"

// Value is a type that columns are stored in.
type Value interface {
	uint8 | float32 | float64
}

// A Column stands for the numbers (values[i] - Centre) * Factor, for i from Start to End.
type Column struct {
	Start, End     int
	Centre, Factor float64
}

// centred returns x - centre. Assembly widens a byte by putting it into the digits of 4096, so for
// bytes the centre is in effect rounded to a multiple of 2^-40.
func centred[T Value](x T, centre float64) float64 {
	const byteBias = 4096
	if width[T]() == 1 {
		return (float64(x) + byteBias) - (centre + byteBias)
	}
	return float64(x) - centre
}

// Combine adds the columns to dst. Each is as long as dst. They are taken from the four quarters of
// the list in turn, so that memory is read as four long streams.
func Combine[T Value](dst []float64, values []T, columns []Column) {
	checkColumns(columns, len(dst), len(values))
	done := combineVector(dst, address(values), width[T](), columns)
	if done == len(dst) {
		return
	}
	for k, c := range columns {
		if quarter := len(columns) / 4; k < 4*quarter {
			c = columns[k%4*quarter+k/4]
		}
		for i, x := range values[c.Start+done : c.End] {
			dst[done+i] = math.FMA(centred(x, c.Centre), c.Factor, dst[done+i])
		}
	}
}

// Correlate sets dst[k] to the sum of r[i] times element i of column k. Each is as long as r.
func Correlate[T Value](dst []float64, values []T, columns []Column, r []float64) {
	checkColumns(columns, len(r), len(values))
	dst = dst[:len(columns)]
	for k := correlateVector(dst, address(values), width[T](), columns, r); k < len(dst); k++ {
		var s lanes
		c := columns[k]
		for sums := s.next(len(r)); sums != nil; sums = s.next(len(r)) {
			x, r := values[c.Start+s.from:][:len(sums)], r[s.from:][:len(sums)]
			for l, sum := range sums {
				sums[l] = math.FMA(centred(x[l], c.Centre), r[l], sum)
			}
		}
		dst[k] = c.Factor * s.sums[0]
	}
}

// Squares is Correlate with the elements squared.
func Squares[T Value](dst []float64, values []T, columns []Column, h []float64) {
	checkColumns(columns, len(h), len(values))
	dst = dst[:len(columns)]
	for k := squaresVector(dst, address(values), width[T](), columns, h); k < len(dst); k++ {
		var s lanes
		c := columns[k]
		for sums := s.next(len(h)); sums != nil; sums = s.next(len(h)) {
			x, h := values[c.Start+s.from:][:len(sums)], h[s.from:][:len(sums)]
			for l, sum := range sums {
				z := centred(x[l], c.Centre) * c.Factor
				sums[l] = math.FMA(z*h[l], z, sum)
			}
		}
		dst[k] = s.sums[0]
	}
}

// checkColumns stands in for the bounds checks that assembly lacks.
func checkColumns(columns []Column, rows, values int) {
	for _, c := range columns {
		if c.Start < 0 || c.End > values || c.End-c.Start != rows {
			panic("kernel: a dense column is out of range")
		}
	}
}
