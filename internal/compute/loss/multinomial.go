package loss

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/elementary"
)

// Multinomial is log Σ exp(m_c) - m_y. Its Curvature is the diagonal, p_c·(1 - p_c).
var Multinomial = &Loss{
	Name: "multinomial", Title: "Multinomial", Target: OneOfMany, Likelihood: true, Saturates: true,
	// This solver takes the largest margin and refuses to give probabilities, which would not be ours.
	LIBLINEAR: "MCSVM_CS",
	Derive:    deriveMultinomial,
	Start: func(y Labels) (Start, error) {
		// A row's Hessian is diag(p) - p·pᵀ, whose eigenvalues are at most 1/2.
		s := Start{MarginUnit: 1, GradientBound: 1, CurvatureBound: 0.5}
		for _, share := range y.Shares {
			s.Intercepts = append(s.Intercepts, elementary.Log(share*float64(len(y.Shares))))
			s.GradientUnit = max(s.GradientUnit, indicatorStd(share))
		}
		return s, nil
	},
}

func deriveMultinomial(b *Batch) {
	// A chunk's per-row values live on the stack, and its margins stay in cache between the sweeps.
	const chunk = 256
	for from := 0; from < len(b.Label); from += chunk {
		n := min(chunk, len(b.Label)-from)
		var top, others, own [chunk]float64
		softmax(b, from, top[:n], others[:n], own[:n])
	}
}

// softmax derives the rows that start at from. Keeping the row's own class apart from the others
// preserves the relative accuracy of a small loss and of its derivatives.
func softmax(b *Batch, from int, top, others, own []float64) {
	rows, n := len(b.Label), len(top)
	label, loss := b.Label[from:][:n], b.Loss[from:][:n]
	copy(top, b.Margin[from:])
	for at := from + rows; at < len(b.Margin); at += rows {
		for i, m := range b.Margin[at:][:n] {
			top[i] = max(top[i], m)
		}
	}
	for at := from; at < len(b.Margin); at += rows {
		e := b.Slope[at:][:n]
		for i, m := range b.Margin[at:][:n] {
			e[i] = m - top[i]
		}
		kernel.Exps(e, e)
	}
	for i, class := range label {
		at := int(class)*rows + from + i
		own[i], b.Slope[at] = b.Slope[at], 0
		top[i] -= b.Margin[at]
	}
	for at := from; at < len(b.Margin); at += rows {
		kernel.Axpy(1, b.Slope[at:][:n], others)
	}
	for i := range loss {
		loss[i] = max(others[i]+(own[i]-1), 0)
	}
	kernel.Log1ps(loss, loss)
	scale := top
	for i := range loss {
		loss[i] += top[i]
		scale[i] = 1 / (others[i] + own[i])
	}
	for at := from; at < len(b.Margin); at += rows {
		slope, curvature := b.Slope[at:][:n], b.Curvature[at:][:n]
		for i, e := range slope {
			p := float64(e * scale[i])
			slope[i], curvature[i] = p, p*(1-p)
		}
	}
	for i, class := range label {
		at, wrong := int(class)*rows+from+i, others[i]*scale[i]
		b.Slope[at], b.Curvature[at] = -wrong, wrong*(own[i]*scale[i])
	}
}
