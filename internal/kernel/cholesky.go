package kernel

import "math"

// Cholesky replaces the lower triangle of the row-major n×n matrix a by L, where L·Lᵀ = a. It returns
// the number of rows factored: n, or the first row whose pivot is not positive. That row and those
// after it are unspecified.
func Cholesky(a []float64, n, stride int) (done int) {
	for i := range n {
		row := a[i*stride:]
		for j := range i {
			row[j] = (row[j] - Dot(row[:j], a[j*stride:])) / a[j*stride+j]
		}
		pivot := row[i] - Dot(row[:i], row)
		if !(pivot > 0) {
			return i
		}
		row[i] = math.Sqrt(pivot)
	}
	return n
}
