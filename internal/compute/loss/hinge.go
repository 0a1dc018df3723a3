package loss

// SquaredHinge is max(0, 1 - y·m)², with y = -1 for the first class and 1 for the second.
var SquaredHinge = &Loss{
	Name: "squared-hinge", Title: "Squared-hinge", Target: OneOfTwo, Saturates: true, LIBLINEAR: "L1R_L2LOSS_SVC",
	// Where the second class has probability p, the expected loss is least at m = 2p - 1.
	Link: Link{
		Kind: Clipped,
		Mean: func(m float64) float64 { return min(max((1+m)/2, 0), 1) },
		SQL:  "CASE WHEN {m} > 1 THEN 1 WHEN {m} < -1 THEN 0 ELSE (1 + {m}) / 2.0 END",
	},
	Start: func(y Labels) (Start, error) {
		// The slope is 2·(m - y), and y has twice the spread of an indicator. The slope has no bound, but
		// passes this one only in a row that is wrong by over a hundred margins.
		return Start{
			Intercepts:   []float64{y.Shares[1] - y.Shares[0]},
			GradientUnit: 4 * indicatorStd(y.Shares[0]), MarginUnit: 1, GradientBound: 256, CurvatureBound: 2,
		}, nil
	},
	Derive: func(b *Batch) {
		loss, slope, curvature, label := b.Loss, b.Slope, b.Curvature, b.Label
		for i, m := range b.Margin {
			y := label[i] + label[i] - 1
			short := max(1-float64(y*m), 0)
			// An integer is chosen without a branch, which the processor could not predict here.
			second := 0
			if short > 0 {
				second = 2
			}
			loss[i], slope[i], curvature[i] = short*short, -2*y*short, float64(second)
		}
	},
}
