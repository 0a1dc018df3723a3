package loss

import "math"

// Row returns the loss of one row. For classification, label is the position of its class.
func (k Kind) Row(label float64, margins []float64, delta float64) float64 {
	c := len(margins)
	room := make([]float64, 2+2*c)
	room[0] = label
	b := Batch{Label: room[:1], Margin: margins, Delta: delta, Loss: room[1:2], Slope: room[2 : 2+c], Curvature: room[2+c:]}
	k.Derive(&b)
	return b.Loss[0]
}

// Predict returns the prediction for one row: a number, or the position of a class. Of classes that
// tie, the first wins.
func (k Kind) Predict(margins []float64) float64 { return k.predict(margins, 0, 1) }

// predict reads a row's margins from margins[row], margins[row+rows] and so on.
func (k Kind) predict(margins []float64, row, rows int) float64 {
	d, m := &definitions[k], margins[row]
	switch {
	case d.target == oneOfMany:
		best := 0
		for c, i := 1, row+rows; i < len(margins); c, i = c+1, i+rows {
			if margins[i] > m {
				best, m = c, margins[i]
			}
		}
		return float64(best)
	case d.target == oneOfTwo && m > 0:
		return 1
	case d.target == oneOfTwo:
		return 0
	case d.mean != nil:
		return d.mean(m)
	}
	return m
}

// Errors sets dst[i] to 1 or 0 as row i is misclassified or not, or to its absolute error.
func (k Kind) Errors(dst []float64, b *Batch) {
	for i, label := range b.Label {
		dst[i] = math.Abs(label - k.predict(b.Margin, i, len(b.Label)))
		if k.Classifies() {
			dst[i] = min(dst[i], 1)
		}
	}
}
