package loss

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/elementary"
)

// Poisson is exp(m) - y·m.
var Poisson = &Loss{
	Name: "poisson", Title: "Poisson", Link: logLink, Likelihood: true, Saturates: true,
	Domain: notNegative,
	Least: func(y, _ float64) float64 {
		if y == 0 {
			return 0
		}
		return y - float64(y*elementary.Log(y))
	},
	Start: func(y Labels) (Start, error) { return logStart(y, 1) },
	Derive: func(b *Batch) {
		loss, slope, mean, label := b.Loss, b.Slope, b.Curvature, b.Label
		kernel.Exps(mean, b.Margin)
		for i, m := range b.Margin {
			loss[i], slope[i] = mean[i]-float64(label[i]*m), mean[i]-label[i]
		}
	},
}
