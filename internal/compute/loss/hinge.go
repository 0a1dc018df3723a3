package loss

// squaredHinge is max(0, 1 - y·m)², with y = -1 for the first class and 1 for the second.
var squaredHinge = definition{
	name:   "squared-hinge",
	target: oneOfTwo,
	derive: func(b *Batch) {
		loss, slope, curvature, label := b.Loss, b.Slope, b.Curvature, b.Label
		for i, m := range b.Margin {
			y := label[i] + label[i] - 1
			short := max(1-float64(y*m), 0)
			// An integer is chosen without a branch, which the processor could not predict here.
			bend := 0
			if short > 0 {
				bend = 2
			}
			loss[i], slope[i], curvature[i] = short*short, -2*y*short, float64(bend)
		}
	},
}
