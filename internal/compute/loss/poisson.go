package loss

import "github.com/ppgd/ppgd/internal/compute/kernel"

// poisson is exp(m) - y·m.
var poisson = definition{
	name: "poisson",
	mean: kernel.Exp,
	derive: func(b *Batch) {
		loss, slope, mean, label := b.Loss, b.Slope, b.Curvature, b.Label
		kernel.Exps(mean, b.Margin)
		for i, m := range b.Margin {
			loss[i], slope[i] = mean[i]-float64(label[i]*m), mean[i]-label[i]
		}
	},
}
