package objective

import "github.com/ppgd/ppgd/internal/compute/round"

// thinning returns how sparsely workers may sample the rows for a Hessian block of the given size.
// Its error follows the square root of the size over the rows kept, and at most rows/thinning are kept.
func (d *Data) thinning(size int, rough bool) float64 {
	const (
		// Below this, sampling leaves out too few rows to pay for the exact diagonal that mends it.
		minThinning = 0.05
		// These rows a column leave errors of about 5% and 16%, by which a Newton step falls short.
		fineRows, roughRows = 400, 40
	)
	rowsPerColumn := float64(fineRows)
	if rough {
		rowsPerColumn = roughRows
	}
	// A sparse column is seen in few of the rows, so data under a quarter full counts as having fewer.
	m := d.Manifest
	rows := min(float64(m.Rows), 4*float64(m.Nonzeros)/float64(max(1, m.Features)))
	if thinning := rows / (rowsPerColumn * float64(size)); thinning >= minThinning {
		return min(round.MaxThinning, thinning)
	}
	return 0
}

// mendDiagonal raises a sampled Hessian's diagonal to the exact one. A sample can miss a rare feature
// altogether, and a step along it would then be far too long.
func mendDiagonal(hessian, diagonal []float64) {
	for i, exact := range diagonal {
		at := i*(i+1)/2 + i
		hessian[at] = max(hessian[at], exact)
	}
}
