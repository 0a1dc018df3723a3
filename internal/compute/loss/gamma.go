package loss

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/elementary"
)

// Gamma is y·exp(-m) + m, for amounts whose spread is in proportion to their mean.
var Gamma = &Loss{
	Name: "gamma", Title: "Gamma", Link: logLink, Dispersed: true,
	Domain: Domain{Excludes: func(y float64) bool { return y <= 0 }, Words: "above 0", Advice: "use --loss tweedie if some are 0"},
	Least:  func(y, _ float64) float64 { return 1 + elementary.Log(y) },
	// The curvature is y/μ, and the slope 1 minus that.
	Start: func(y Labels) (Start, error) { return logStart(y, 1/y.Mean) },
	Derive: func(b *Batch) {
		loss, slope, ratio, label := b.Loss, b.Slope, b.Curvature, b.Label
		for i, m := range b.Margin {
			ratio[i] = -m
		}
		kernel.Exps(ratio, ratio)
		for i, m := range b.Margin {
			r := float64(label[i] * ratio[i])
			loss[i], slope[i], ratio[i] = r+m, 1-r, r
		}
	},
}
