package loss

import (
	"errors"
	"math"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/elementary"
)

// Binomial is the logistic loss of a proportion y, averaged over its trials: log(1 + exp(m)) - y·m. It
// predicts a number, the chance of a success.
var Binomial = &Loss{
	Name: "binomial", Title: "Binomial", Link: Logistic.Link, Likelihood: true, Saturates: true,
	Domain: Domain{
		Excludes: func(y float64) bool { return y < 0 || y > 1 }, Words: "from 0 to 1",
		Advice: "give the share of successes as --label and the trials as --weight",
	},
	Least: func(y, _ float64) float64 { return leastOfTrials(y, 1-y) },
	Start: func(y Labels) (Start, error) {
		if y.Max == 0 || y.Min == 1 || !(y.Mean > 0 && y.Mean < 1) {
			return Start{}, errors.New("needs both successes and failures")
		}
		return Logistic.Start(Labels{Shares: []float64{1 - y.Mean, y.Mean}})
	},
	Derive: func(b *Batch) { deriveTrials(b, 0, 1, 1) },
}

// deriveTrials sets the log loss of y successes and base - share·y failures, at log odds of m + shift. It keeps
// the two kinds apart, as their sum has no cancellation however large the margin or the counts are.
func deriveTrials(b *Batch, shift, base, share float64) {
	loss, slope, odds, label := b.Loss, b.Slope, b.Curvature, b.Label
	for i, m := range b.Margin {
		odds[i] = -math.Abs(m + shift)
	}
	// These are the odds of the rarer outcome, and the loss of the likelier.
	kernel.Exps(odds, odds)
	kernel.Log1ps(loss, odds)
	for i, m := range b.Margin {
		u, successes, failures := m+shift, label[i], base-float64(share*label[i])
		likelier := 1 / (1 + odds[i])
		success, failure, surprises := float64(odds[i]*likelier), likelier, successes
		if u > 0 {
			success, failure, surprises = failure, success, failures
		}
		trials := successes + failures
		loss[i] = float64(trials*loss[i]) + float64(surprises*math.Abs(u))
		slope[i], b.Curvature[i] = float64(failures*success)-float64(successes*failure), trials*success*failure
	}
}

// leastOfTrials is the log loss of some trials at their own odds.
func leastOfTrials(successes, failures float64) float64 {
	if successes == 0 || failures == 0 {
		return 0
	}
	return float64(successes*elementary.Log1p(failures/successes)) + float64(failures*elementary.Log1p(successes/failures))
}
