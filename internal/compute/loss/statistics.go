package loss

// Inform is Derive for standard errors, for a loss of one margin that is a likelihood, with or without a
// dispersion. It sets Curvature to its expectation under the model, which is a row's Fisher information, and Loss
// to the squared Pearson residual, (y - μ)² over the variance. It needs room for two numbers a row.
func (l *Loss) Inform(b *Batch, room []float64) {
	n := len(b.Label)
	l.Derive(b)
	// The curvature is linear in the label, so its expectation is that at the mean. That of classes ignores the label.
	if !l.Classifies() {
		expected := *b
		expected.Label, expected.Slope = room[:n], room[n:2*n]
		for i, m := range b.Margin {
			expected.Label[i] = l.Link.Mean(m)
		}
		l.Derive(&expected)
	}
	// With the link's derivative μ', the slope is (μ - y)·μ' and the information μ'², both over the variance.
	for i, information := range b.Curvature {
		if b.Loss[i] = 0; information > 0 {
			b.Loss[i] = b.Slope[i] * b.Slope[i] / information
		}
	}
}

// DeriveByParameter is Derive with Parameter.Slope in place of the loss.
func (l *Loss) DeriveByParameter(b *Batch) {
	l.Derive(b)
	for i, m := range b.Margin {
		b.Loss[i] = l.Parameter.Slope(b.Label[i], m, b.Parameter)
	}
}
