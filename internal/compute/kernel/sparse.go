package kernel

// The sparse kernels are bound by scattered loads and stores, which vector instructions do not
// speed up, so they have no assembly. They ignore Centre: a centred column is not sparse.

// byteValues converts a uint8 by a load, which is cheaper than the conversion instruction.
var byteValues = func() (table [256]float64) {
	for i := range table {
		table[i] = float64(i)
	}
	return table
}()

// Widen returns x as a float64.
func Widen[T Value](x T) float64 {
	if width[T]() == 1 {
		return byteValues[uint8(x)]
	}
	return float64(x)
}

// CombineSparse is Combine for columns whose element i belongs to row rows[i].
func CombineSparse[T Value](dst []float64, rows []uint16, values []T, columns []Column) {
	for _, c := range columns {
		at, factor := rows[c.Start:c.End], c.Factor
		for i, x := range values[c.Start:c.End][:len(at)] {
			dst[at[i]] += float64(Widen(x) * factor)
		}
	}
}

// CorrelateSparse is Correlate for columns whose element i belongs to row rows[i]. They
// must be in the order in which they are stored.
func CorrelateSparse[T Value](dst []float64, rows []uint16, values []T, columns []Column, r []float64) {
	if n := len(columns); n > 0 {
		if span := columns[n-1].End - columns[0].Start; span < min(shortColumn*n, shortSpan) {
			correlateShort(dst, rows, values, columns, r)
			return
		}
	}
	for k := range columns {
		c := &columns[k]
		at := rows[c.Start:c.End]
		x := values[c.Start:c.End][:len(at)]
		var s0, s1, s2, s3 float64
		i := 0
		for ; i < len(at)-3; i += 4 {
			s0 += float64(Widen(x[i]) * r[at[i]])
			s1 += float64(Widen(x[i+1]) * r[at[i+1]])
			s2 += float64(Widen(x[i+2]) * r[at[i+2]])
			s3 += float64(Widen(x[i+3]) * r[at[i+3]])
		}
		for ; i < len(at); i++ {
			s0 += float64(Widen(x[i]) * r[at[i]])
		}
		dst[k] = c.Factor * ((s0 + s1) + (s2 + s3))
	}
}

// Columns are short if they average fewer values than shortColumn, and have fewer than shortSpan in all.
// Past 8 values the mispredicted end of a loop no longer dominates, and 4,096 sums fill the first-level cache.
const shortColumn, shortSpan = 8, 4096

// correlateShort avoids a loop for each column, whose end would be mispredicted every time. It runs
// one sum over all the values, multiplies it by 0 where a column starts, and reads it where one ends.
func correlateShort[T Value](dst []float64, rows []uint16, values []T, columns []Column, r []float64) {
	var starts [shortSpan]uint8
	var running [shortSpan]float64
	first, last := columns[0].Start, columns[len(columns)-1].End
	for k := range columns {
		starts[columns[k].Start-first] = 1
	}
	at, carry, sum := rows[first:last], [2]float64{1, 0}, 0.0
	for i, x := range values[first:last][:len(at)] {
		sum = float64(sum*carry[starts[i]&1]) + float64(Widen(x)*r[at[i]])
		running[i] = sum
	}
	for k := range columns {
		if c := &columns[k]; c.End > c.Start {
			dst[k] = c.Factor * running[c.End-1-first]
		} else {
			dst[k] = 0
		}
	}
}

// SquaresSparse is Squares for columns whose element i belongs to row rows[i].
func SquaresSparse[T Value](dst []float64, rows []uint16, values []T, columns []Column, h []float64) {
	for k := range columns {
		c := &columns[k]
		at, factor := rows[c.Start:c.End], c.Factor
		sum := 0.0
		for i, x := range values[c.Start:c.End][:len(at)] {
			z := Widen(x) * factor
			sum += float64(z * h[at[i]] * z)
		}
		dst[k] = sum
	}
}
