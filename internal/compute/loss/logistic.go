package loss

import "github.com/ppgd/ppgd/internal/compute/kernel"

// logistic is log(1 + exp(-y·m)), with y = -1 for the first class and 1 for the second.
var logistic = definition{
	name:   "logistic",
	target: oneOfTwo,
	derive: func(b *Batch) { kernel.Logistic(b.Loss, b.Slope, b.Curvature, b.Label, b.Margin) },
}
