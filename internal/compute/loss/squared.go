package loss

// squared is (y - m)²/2.
var squared = definition{
	name: "squared",
	derive: func(b *Batch) {
		loss, slope, curvature, label := b.Loss, b.Slope, b.Curvature, b.Label
		for i, m := range b.Margin {
			r := m - label[i]
			loss[i], slope[i], curvature[i] = 0.5*r*r, r, 1
		}
	},
}
