package quadratic

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/parallel"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A cholesky is the factor L of some rows and columns of a matrix, plus a diagonal. Members can join
// and leave at the square of its size, where a new factorisation costs the cube.
type cholesky struct {
	// members lists the matrix's rows in the factor's order, and extra what each adds to the diagonal.
	members []int
	extra   []float64
	// l has room for so many members.
	l    kernel.Triangle
	room int
	// neverUpdated makes every change a new factorisation. The bits then follow from the members alone, so
	// the factor can be kept between iterations, though a resumed run will not have it.
	neverUpdated bool
}

func (c *cholesky) row(i int) []float64 { return c.l.Row(i) }

// cover makes the members those that are wanted, except any that would make the matrix indefinite. It
// tells whether it took them all.
func (c *cholesky) cover(m *Symmetric, extra []float64, wanted func(k int) bool) bool {
	kept := make([]bool, m.N)
	var leaving, joining, all []int
	for i, k := range c.members {
		if kept[k] = wanted(k) && extra[k] == c.extra[i]; !kept[k] {
			leaving = append(leaving, i)
		}
	}
	for k := range m.N {
		if wanted(k) {
			if all = append(all, k); !kept[k] {
				joining = append(joining, k)
			}
		}
	}
	// A change takes about n² products, and a new factor n³/6 at several times the speed, so the two cost
	// the same at about this many.
	worthUpdating := 2 + len(all)/12
	if c.neverUpdated {
		worthUpdating = 0
	}
	if len(leaving)+len(joining) > worthUpdating || len(c.members)+len(joining) > c.room {
		leaving, joining = nil, c.rebuild(m, extra, all)
	}
	for _, i := range slices.Backward(leaving) {
		c.remove(i)
	}
	for _, k := range joining {
		c.add(m, k, extra[k])
	}
	return len(c.members) == len(all)
}

// rebuild factors the given rows from scratch, and returns those from the first that failed.
func (c *cholesky) rebuild(m *Symmetric, extra []float64, rows []int) (rest []int) {
	if len(rows) > c.room {
		// A quarter more leaves room for members to join.
		c.room = min(m.N, len(rows)+len(rows)/4+16)
		recycle(&c.l)
		c.l = borrow(kernel.TriangleSize(c.room))
	}
	parallel.Each(len(rows), len(rows)*len(rows), func(i int) {
		k := rows[i]
		from, to := m.Row(k), c.row(i)
		for j := range to {
			to[j] = from[rows[j]]
		}
		to[i] += extra[k]
	})
	done := c.l.Cholesky(len(rows))
	c.members, c.extra = slices.Clone(rows[:done]), subset.Gather(extra, rows[:done])
	return rows[done:]
}

// add appends row k of the matrix to the factor, unless its pivot is not positive.
func (c *cholesky) add(m *Symmetric, k int, extra float64) {
	n := len(c.members)
	row := c.row(n)
	for i, member := range c.members {
		row[i] = m.At(k, member)
	}
	c.forward(row[:n])
	if pivot := m.At(k, k) + extra - kernel.Dot(row[:n], row[:n]); pivot > 0 {
		row[n] = math.Sqrt(pivot)
		c.members, c.extra = append(c.members, k), append(c.extra, extra)
	}
}

// A rotation is a Givens rotation of two neighbouring columns.
type rotation struct{ cos, sin float64 }

// remove drops the member at position p. The later rows move up, and rotations make them triangular again.
// Each row takes the rotations of the rows above it, and then makes its own.
func (c *cholesky) remove(p int) {
	n := len(c.members)
	rotations := make([]rotation, 0, n-p)
	for first := p + 1; first < n; first += 4 {
		carries, done := [4]float64{}, 0
		for i := first; i < min(first+4, n); i++ {
			copy(c.row(i-1), c.row(i)[:p])
			carries[i-first] = c.row(i)[p]
		}
		if first+4 <= n {
			carries, done = c.rotateFour(first, p, rotations, carries), len(rotations)
		}
		for i := first; i < min(first+4, n); i++ {
			from, to, carry := c.row(i), c.row(i-1), carries[i-first]
			for r := done; r < len(rotations); r++ {
				to[p+r], carry = rotations[r].apply(carry, from[p+r+1])
			}
			norm := math.Sqrt(float64(carry*carry) + float64(from[i]*from[i]))
			to[i-1] = norm
			rotations = append(rotations, rotation{carry / norm, from[i] / norm})
		}
	}
	c.members, c.extra = slices.Delete(c.members, p, p+1), slices.Delete(c.extra, p, p+1)
}

func (r rotation) apply(a, b float64) (float64, float64) {
	return float64(r.cos*a) + float64(r.sin*b), float64(r.cos*b) - float64(r.sin*a)
}

// rotateFour applies the rotations to four rows from first on, as they move up. Along one row each
// rotation waits for the last, so four rows take hardly longer than one.
func (c *cholesky) rotateFour(first, p int, rotations []rotation, carries [4]float64) [4]float64 {
	n := len(rotations) + 1
	r0, r1, r2, r3, r4 := c.row(first - 1)[p:][:n], c.row(first)[p:][:n], c.row(first + 1)[p:][:n], c.row(first + 2)[p:][:n], c.row(first + 3)[p:][:n]
	c1, c2, c3, c4 := carries[0], carries[1], carries[2], carries[3]
	for k, r := range rotations {
		r0[k], c1 = r.apply(c1, r1[k+1])
		r1[k], c2 = r.apply(c2, r2[k+1])
		r2[k], c3 = r.apply(c3, r3[k+1])
		r3[k], c4 = r.apply(c4, r4[k+1])
	}
	return [4]float64{c1, c2, c3, c4}
}

// forward replaces b with L⁻¹·b.
func (c *cholesky) forward(b []float64) {
	for i := range b {
		row := c.row(i)
		b[i] = (b[i] - kernel.Dot(row[:i], b[:i])) / row[i]
	}
}

// solve returns (L·Lᵀ)⁻¹·b.
func (c *cholesky) solve(b []float64) []float64 {
	y := slices.Clone(b)
	c.forward(y)
	for i := len(y) - 1; i >= 0; i-- {
		row := c.row(i)
		y[i] /= row[i]
		kernel.Axpy(-y[i], row[:i], y[:i])
	}
	return y
}
