package pass

import (
	"sync"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/hugepage"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// sums is an answer being added up. All threads add to the same one, so that memory does not grow
// with their number, and its vectors become the reply's without a copy.
type sums struct {
	margins int
	// A vector over all coordinates holds those from windowFrom up to windowTo.
	windowFrom, windowTo        int
	gradient, diagonal, hessian vector

	// scalarsLock guards the fields after it.
	scalarsLock                 sync.Mutex
	weight, loss, error         exact.Sum
	gradientPeak, curvaturePeak float64
	tally                       tally
}

// scalars are one block's share of the scalars of an answer.
type scalars struct {
	weight, loss, error, gradientPeak, curvaturePeak float64
}

func (s *sums) init(problem *ppgdpb.Problem, q *ppgdpb.Query, features int) {
	shape := round.ShapeOf(problem, q, features)
	s.margins = round.Margins(problem, q)
	s.windowFrom, s.windowTo = round.Window(problem, q, features)
	s.gradient = newVector(shape.Gradient, q.GradientBound)
	s.diagonal = newVector(shape.Diagonal, q.CurvatureBound)
	s.hessian = newVector(shape.Hessian, q.CurvatureBound*round.MaxThinning)
	s.tally = newTally(shape.Tally)
}

func (s *sums) add(b scalars) {
	s.scalarsLock.Lock()
	defer s.scalarsLock.Unlock()
	s.weight.Add(b.weight)
	s.loss.Add(b.loss)
	s.error.Add(b.error)
	s.gradientPeak = max(s.gradientPeak, b.gradientPeak)
	s.curvaturePeak = max(s.curvaturePeak, b.curvaturePeak)
}

func (s *sums) answer() *ppgdpb.Answer {
	return &ppgdpb.Answer{
		Weight: s.weight.Partials(), Loss: s.loss.Partials(), Error: s.error.Partials(),
		GradientPeak: s.gradientPeak, CurvaturePeak: s.curvaturePeak,
		Gradient: s.gradient.values, Diagonal: s.diagonal.values, Hessian: s.hessian.values, Tally: s.tally.answer(),
	}
}

const (
	// A stripe is the run of values that one lock guards: 2^stripeBits of a vector, or a few rows of
	// a Hessian. Threads walk the stripes in order, so after one wait they stay out of each other's way.
	stripeBits = 12
	maxLocks   = 256
)

// A vector holds sums on a grid.
type vector struct {
	values []float64
	grid   exact.Grid
	locks  []paddedLock
}

// A paddedLock fills a cache line.
type paddedLock struct {
	sync.Mutex
	_ [56]byte
}

func newVector(n int, bound float64) vector {
	if n == 0 {
		return vector{}
	}
	return vector{hugepage.Make[float64](n, n), exact.NewGrid(bound), make([]paddedLock, min(n>>stripeBits+1, maxLocks))}
}

// lock locks a stripe and returns its lock.
func (v *vector) lock(stripe int) *paddedLock {
	l := &v.locks[stripe%len(v.locks)]
	l.Lock()
	return l
}

// scatter adds terms[k] to value first+at[k]. The positions ascend, and first may be negative.
func (v *vector) scatter(first int, at []uint32, terms []float64) {
	values, grid := v.values, v.grid
	for k := 0; k < len(at); {
		stripe := (first + int(at[k])) >> stripeBits
		end := (stripe+1)<<stripeBits - first
		l := v.lock(stripe)
		for ; k < len(at) && int(at[k]) < end; k++ {
			values[first+int(at[k])] += grid.Round(terms[k])
		}
		l.Unlock()
	}
}

// row returns row j of a lower triangle.
func (v *vector) row(j int) []float64 { return v.values[j*(j+1)/2:][:j+1] }
