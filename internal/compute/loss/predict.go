package loss

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/elementary"
)

// Row returns the loss of one row. For classification, label is the position of its class.
func (l *Loss) Row(label float64, margins []float64, parameter float64) float64 {
	c := len(margins)
	room := make([]float64, 2+2*c)
	room[0] = label
	b := Batch{Label: room[:1], Margin: margins, Parameter: parameter, Loss: room[1:2], Slope: room[2 : 2+c], Curvature: room[2+c:]}
	l.Derive(&b)
	return b.Loss[0]
}

// Deviance returns twice what a row's loss exceeds that of a perfect prediction by.
func (l *Loss) Deviance(label float64, margins []float64, parameter float64) float64 {
	excess := l.Row(label, margins, parameter)
	if l.Least != nil {
		excess -= l.Least(label, parameter)
	}
	return 2 * excess
}

// AppendProbabilities appends the probability of each class, for a loss that classifies.
func (l *Loss) AppendProbabilities(dst, margins []float64) []float64 {
	if l.Binary() {
		// Unlike 1 - p, the mirrored margin keeps the digits of a small probability.
		return append(dst, l.Link.Mean(-margins[0]), l.Link.Mean(margins[0]))
	}
	first, largest, total := len(dst), slices.Max(margins), 0.0
	for _, margin := range margins {
		odds := 1.0
		if margin != largest { // also keeps an infinite margin from giving NaN
			odds = elementary.Exp(margin - largest)
		}
		dst, total = append(dst, odds), total+odds
	}
	for c := first; c < len(dst); c++ {
		dst[c] /= total
	}
	return dst
}

// Predict returns the prediction for one row: a number, or the position of a class. Of classes that
// tie, the first wins.
func (l *Loss) Predict(margins []float64) float64 { return l.predict(margins, 0, 1) }

// predict reads a row's margins from margins[row], margins[row+rows] and so on.
func (l *Loss) predict(margins []float64, row, rows int) float64 {
	m := margins[row]
	switch {
	case l.Target == OneOfMany:
		best := 0
		for c, i := 1, row+rows; i < len(margins); c, i = c+1, i+rows {
			if margins[i] > m {
				best, m = c, margins[i]
			}
		}
		return float64(best)
	case l.Target == OneOfTwo && m > 0:
		return 1
	case l.Target == OneOfTwo:
		return 0
	}
	return l.Link.Mean(m)
}

// Errors sets dst[i] to 1 or 0 as row i is misclassified or not, or to its absolute error.
func (l *Loss) Errors(dst []float64, b *Batch) {
	for i, label := range b.Label {
		dst[i] = math.Abs(label - l.predict(b.Margin, i, len(b.Label)))
		if l.Classifies() {
			dst[i] = min(dst[i], 1)
		}
	}
}
