package solver

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A screen rules out, for a while, the coordinates that were far from entering when the gradient was last
// seen over all of them. This is the strong rule of Tibshirani and others (2012). It can err, so a run converges
// only on a check without it, unless Settings.TrustScreen.
//
// Like a recipe, it is saved as the point that it follows from, and is never changed.
type screen struct {
	Anchor Vector
	// Slope is the penalty's at zero, when the screen was made.
	Slope float64
	// near is the pooled gradient at Anchor, on the coordinates that pass at the least slope that the screen serves.
	// It is nil in a state that was just restored.
	near *Vector
}

const (
	// minScreened is the fewest coordinates that are screened. Their gradient is a quarter of a megabyte.
	minScreened = 1 << 15
	// A coordinate passes if its gradient was this share of the penalty's slope. The strong rule takes 2/3 for a
	// step of the default path, and a screen serves several.
	screenShare = 0.6
	// A screen serves until the slope has fallen so many times. By then the model has changed too much.
	screenSpan = 3
	// Naming a coordinate to the workers, and finding it there, costs about so many times its share of a whole gradient.
	screenCost = 4
)

// entrySlope returns the least gradient that moves a coordinate of factor 1 off zero.
func (s *Solver) entrySlope() float64 {
	left, right := s.slopesAtZero()
	return min(-left, right)
}

// passes is also true of an unpenalised coordinate under an infinite slope.
func (s *Solver) passes(j int, g, slope float64) bool {
	return !(math.Abs(g) < screenShare*slope*s.problem.factor(j))
}

// newScreen returns nil where the problem is not screened.
func (s *Solver) newScreen(anchor Vector, slope float64, gradient []float64) *screen {
	if s.dim < minScreened || !(slope > 0) {
		return nil
	}
	near := &Vector{}
	for j, g := range s.problem.pooled(gradient) {
		if s.passes(j, g, slope/screenSpan) {
			near.Index, near.Value = append(near.Index, j), append(near.Value, g)
		}
	}
	return &screen{anchor, slope, near}
}

// strongSet returns the coordinates that a check must see, in whole groups, or nil for all. They include the support and the
// working set, and the anchor's support, where the gradient depends on a ridge that may since have changed.
func (s *Solver) strongSet(ctx context.Context, state *State) ([]int, error) {
	l, slope := &state.local, s.entrySlope()
	if l.Screen == nil || slope < l.Screen.Slope/screenSpan {
		return nil, nil
	}
	if l.Screen.near == nil {
		a, err := askOne(ctx, s.problem.Smooth, Query{At: l.Screen.Anchor, Gradient: Everywhere})
		if err != nil {
			return nil, err
		}
		if l.Screen = s.newScreen(l.Screen.Anchor, l.Screen.Slope, a.Gradient); l.Screen == nil {
			return nil, nil
		}
	}
	var set []int
	kept := subset.Union(l.Set, s.problem.whole(subset.Union(state.X.Index, l.Screen.Anchor.Index)))
	for k, j := range l.Screen.near.Index {
		for ; len(kept) > 0 && kept[0] < j; kept = kept[1:] {
			set = append(set, kept[0])
		}
		if (len(kept) == 0 || kept[0] > j) && s.passes(j, l.Screen.near.Value[k], slope) {
			set = append(set, j)
		}
	}
	if set = append(set, kept...); screenCost*len(set) > s.dim {
		return nil, nil
	}
	return set, nil
}

// survey evaluates a point for a check. The point must be zero off the state's support and working set.
func (s *Solver) survey(ctx context.Context, state *State, at Vector) (candidate, error) {
	set, err := s.strongSet(ctx, state)
	if err != nil {
		return candidate{}, err
	}
	query := Query{At: at, Gradient: Everywhere}
	if set != nil {
		query.Set, query.Gradient = set, OnSet
	}
	a, err := askOne(ctx, s.problem.Smooth, query)
	return candidate{at: at, objective: s.objective(at, a.Value), answer: a, view: &view{set, a.Gradient}}, err
}

// A view is the gradient for a check: on a strong set, or on all coordinates if that is nil.
type view struct {
	set      []int
	gradient []float64
}

// on returns the gradient on a part of the view's set.
func (v *view) on(part []int) []float64 {
	if v.set == nil {
		return subset.Gather(v.gradient, part)
	}
	// A merge would read all of the set for each small group.
	known, values := Vector{v.set, v.gradient}, make([]float64, len(part))
	for k, j := range part {
		values[k] = known.At(j)
	}
	return values
}

func (v *view) coordinate(position int) int {
	if v.set == nil {
		return position
	}
	return v.set[position]
}
