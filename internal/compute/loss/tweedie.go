package loss

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/elementary"
)

// Tweedie is y·μ^(1-p)/(p-1) + μ^(2-p)/(2-p) with μ = exp(m), for sums of a random number of amounts. The
// variance goes as μ^p, and the power p lies between those of the Poisson and Gamma losses, 1 and 2.
var Tweedie = &Loss{
	Name: "tweedie", Title: "Tweedie", Link: logLink, Dispersed: true, Saturates: true, Domain: notNegative,
	Parameter: &Parameter{Flag: "tweedie-power", Default: 1.5},
	Least:     func(y, p float64) float64 { return elementary.Pow(y, 2-p) / ((p - 1) * (2 - p)) },
	Start:     func(y Labels) (Start, error) { return logStart(y, elementary.Pow(y.Mean, 1-y.Parameter)) },
	Derive: func(b *Batch) {
		loss, falling, rising, label := b.Loss, b.Slope, b.Curvature, b.Label
		down, up := b.Parameter-1, 2-b.Parameter
		for i, m := range b.Margin {
			falling[i], rising[i] = -down*m, up*m
		}
		kernel.Exps(falling, falling)
		kernel.Exps(rising, rising)
		overDown, overUp := 1/down, 1/up
		for i, y := range label {
			f, r := float64(y*falling[i]), rising[i]
			loss[i] = float64(f*overDown) + float64(r*overUp)
			b.Slope[i], b.Curvature[i] = r-f, float64(down*f)+float64(up*r)
		}
	},
}
