package loss

import "github.com/ppgd/ppgd/internal/compute/kernel"

// multinomial is log Σ exp(m_c) - m_y. Its Curvature is the diagonal, p_c·(1 - p_c).
var multinomial = definition{name: "multinomial", target: oneOfMany, derive: deriveMultinomial}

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
