package fit

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver"
)

// An exactHessian is the Hessian of g on a set of coordinates, in float64, factored as L·D·Lᵀ with the
// largest pivot first. The block that workers return has about five digits, which steers a descent but
// cannot tell a weak direction from none.
type exactHessian struct {
	// set lists the coordinates, and order their positions in the order of the pivots.
	set, order []int
	// preferred, if set, is the order in which to take the pivots that are large enough.
	preferred []int
	// Row i of lower, and pivots[i], belong to position order[i]. Only the first rank pivots were used.
	// The others are what is left of the diagonal, which is within its error of 0.
	lower  [][]float64
	pivots []float64
	rank   int
	// diagonal is by position.
	diagonal []float64
	// entry and floor are what the factor was made from.
	entry func(i, k int) float64
	floor float64
}

// measureHessian takes central differences of the gradient, which workers sum exactly, along each
// coordinate of the set. steps holds their lengths, and precision the relative error that this leaves.
func measureHessian(ctx context.Context, g solver.Smooth, x solver.Vector, set []int, steps []float64, precision float64) (*exactHessian, error) {
	var queries []solver.Query
	for k, step := range steps {
		along := make([]float64, len(set))
		along[k] = step
		for _, length := range [...]float64{1, -1} {
			queries = append(queries, solver.Query{At: moved(x, set, along, length), Set: set, Gradient: solver.OnSet})
		}
	}
	at, err := g.Evaluate(ctx, queries)
	if err != nil || slices.ContainsFunc(at, func(a solver.Answer) bool { return len(a.Gradient) == 0 }) {
		return nil, err
	}
	difference := func(i, k int) float64 { return (at[2*i].Gradient[k] - at[2*i+1].Gradient[k]) / (2 * steps[i]) }
	h := &exactHessian{set: set}
	h.eliminate(func(i, k int) float64 { return (difference(i, k) + difference(k, i)) / 2 }, precision)
	return h, nil
}

// eliminate factors the matrix. It ends when no pivot keeps more than floor of its diagonal entry.
func (h *exactHessian) eliminate(entry func(i, k int) float64, floor float64) {
	n := len(h.set)
	h.entry, h.floor = entry, floor
	h.order, h.lower = upTo(n), make([][]float64, n)
	copy(h.order, h.preferred)
	for k := range n {
		h.diagonal, h.pivots = append(h.diagonal, entry(k, k)), append(h.pivots, entry(h.order[k], h.order[k]))
	}
	for ; h.rank < n; h.rank++ {
		r, next := h.rank, -1
		for i := r; i < n; i++ {
			if h.pivots[i] > max(0, floor*h.diagonal[h.order[i]]) && (next < 0 || h.preferred == nil && h.pivots[i] > h.pivots[next]) {
				next = i
			}
		}
		if next < 0 {
			return
		}
		h.order[r], h.order[next] = h.order[next], h.order[r]
		h.lower[r], h.lower[next] = h.lower[next], h.lower[r]
		h.pivots[r], h.pivots[next] = h.pivots[next], h.pivots[r]
		weighted := make([]float64, r)
		for c, l := range h.lower[r] {
			weighted[c] = l * h.pivots[c]
		}
		for i := r + 1; i < n; i++ {
			l := (entry(h.order[i], h.order[r]) - kernel.Dot(h.lower[i], weighted)) / h.pivots[r]
			h.lower[i], h.pivots[i] = append(h.lower[i], l), h.pivots[i]-float64(l*l*h.pivots[r])
		}
	}
}

// restricted returns the Hessian of the given positions, under which the others have no curvature and stay still.
func (h *exactHessian) restricted(kept []bool) *exactHessian {
	if !slices.Contains(kept, false) {
		return h
	}
	part := &exactHessian{set: h.set}
	part.eliminate(func(i, k int) float64 {
		if kept[i] && kept[k] {
			return h.entry(i, k)
		}
		return 0
	}, h.floor)
	return part
}

// back solves Lᵀ·v = y in place, and returns v by position.
func (h *exactHessian) back(y []float64) []float64 {
	v := make([]float64, len(y))
	for i, row := range slices.Backward(h.lower) {
		kernel.Axpy(-y[i], row, y[:len(row)])
		v[h.order[i]] = y[i]
	}
	return v
}

// forward solves L·y = v up to the rank, where v is by position.
func (h *exactHessian) forward(v []float64) []float64 {
	y := make([]float64, len(h.set))
	for i := range h.rank {
		y[i] = v[h.order[i]] - kernel.Dot(h.lower[i], y[:i])
	}
	return y
}

// newtonStep solves H·step = -gradient, with the coordinates past the rank held still.
func (h *exactHessian) newtonStep(gradient []float64) []float64 {
	y := h.forward(gradient)
	for i := range h.rank {
		y[i] /= -h.pivots[i]
	}
	return h.back(y)
}

// inverseForm returns vᵀ·H⁻¹·v, without the coordinates past the rank.
func (h *exactHessian) inverseForm(v []float64) (sum float64) {
	for i, y := range h.forward(v)[:h.rank] {
		sum += y * y / h.pivots[i]
	}
	return sum
}

// direction returns the move of a unit along the i-th pivot's coordinate, with those before it refitted.
// The curvature along it is that pivot.
func (h *exactHessian) direction(i int) []float64 {
	y := make([]float64, len(h.set))
	y[i] = 1
	return h.back(y)
}

// moved returns x + length·step, where step is on the set.
func moved(x solver.Vector, set []int, step []float64, length float64) (to solver.Vector) {
	for _, j := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(x.Index, set)))) {
		value := x.At(j)
		if k, ok := slices.BinarySearch(set, j); ok {
			value += float64(length * step[k])
		}
		if value != 0 {
			to.Index, to.Value = append(to.Index, j), append(to.Value, value)
		}
	}
	return to
}
