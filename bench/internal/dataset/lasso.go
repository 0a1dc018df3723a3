package dataset

import (
	"math"
	"slices"
)

// A Lasso is l1-penalised logistic regression with an intercept. The larger label is positive.
type Lasso struct {
	*Set
	Standardize bool
	Lambda      float64
	// Y holds the labels as ±1.
	Y []float64
	// Mean and Sigma have one entry a column. Sigma is 1 without standardisation.
	Mean, Sigma []float64
	LambdaMax   float64
}

// NewLasso sets λ to a share of λ_max.
func NewLasso(s *Set, standardize bool, share float64) *Lasso {
	n, positive := float64(len(s.Labels)), slices.Max(s.Labels)
	l := &Lasso{Set: s, Standardize: standardize, Mean: make([]float64, s.Features), Sigma: make([]float64, s.Features)}
	inPositive, positives := make([]float64, s.Features), 0.0
	for i, label := range s.Labels {
		y := 0.0
		if label == positive {
			y = 1
		}
		l.Y, positives = append(l.Y, 2*y-1), positives+y/n
		index, values := s.Row(i)
		for k, j := range index {
			l.Mean[j] += values[k] / n
			l.Sigma[j] += values[k] * values[k] / n
			inPositive[j] += y * values[k] / n
		}
	}
	for j, mean := range l.Mean {
		if l.Sigma[j] = math.Sqrt(max(0, l.Sigma[j]-mean*mean)); !standardize || l.Sigma[j] == 0 {
			l.Sigma[j] = 1
		}
		l.LambdaMax = max(l.LambdaMax, math.Abs(inPositive[j]-positives*mean)/l.Sigma[j])
	}
	l.Lambda = share * l.LambdaMax
	return l
}

// Objective returns F for coefficients in the data's own units.
func (l *Lasso) Objective(intercept float64, beta []float64) float64 {
	total := 0.0
	for i, y := range l.Y {
		margin := intercept
		index, values := l.Row(i)
		for k, j := range index {
			margin += beta[j] * values[k]
		}
		total += (max(0, -y*margin) + math.Log1p(math.Exp(-math.Abs(margin)))) / float64(len(l.Y))
	}
	for j, b := range beta {
		total += l.Lambda * l.Sigma[j] * math.Abs(b)
	}
	return total
}
