package solver

import (
	"cmp"
	"math"
	"slices"
)

// A check is what the latest look at all coordinates found.
type check struct {
	Residual float64
	// Crowded tells that the working set had no room for some violators.
	Crowded bool
	// Age counts the steps since.
	Age int
}

const (
	// minRoom is how many coordinates may join the working set beside a small support. Beside a large
	// one, as many may join as it has.
	minRoom = 128
	// nearness admits coordinates whose gradient is within this share of the penalty's slope. They
	// tend to become violators, and a late change of the set costs a new Hessian.
	nearness = 0.15
)

// room returns how many coordinates may join a support. It holds back where that keeps the Hessian block.
func room(support int) int {
	if left := maxDense - support; left >= minRoom {
		return min(left, max(minRoom, support))
	}
	return support
}

// checkAll takes the gradient over all coordinates, and sets the residual and the working set from it.
// It keeps the set, and so the model, while the violators outside it hardly matter.
func (s *Solver) checkAll(state *State, gradient []float64) {
	l, x := &state.local, state.X
	b := s.problem.budget(x)
	inside := s.residual(s.problem.terms(x.Index), x.Value, gather(gradient, x.Index), b)
	outside, violators := 0.0, 0
	top := newShortlist(room(len(x.Index)))

	atRest, support, set := s.restTest(), cursor{x.Index}, cursor{l.Set}
	for j, g := range gradient {
		if atRest.holds(&s.problem, j, g) {
			continue
		}
		t := s.problem.term(j)
		rate := t.descentRate(0, g) / s.problem.Unit
		if rate == -inf || support.has(j) || !b.allows(t.group) {
			continue
		}
		top.offer(j, rate)
		if set.has(j) {
			inside = max(inside, rate)
		} else {
			outside = max(outside, rate)
		}
		if rate > 0 {
			violators++
		}
	}

	negligible := outside <= max(s.settings.Tolerance, 0.1*inside)
	if l.Curvature == nil || !negligible {
		l.Set, l.Curvature = union(x.Index, top.chosen()), nil
	}
	state.Residual = max(inside, outside)
	l.Gradient, l.Checked = gather(gradient, l.Set), true
	l.Exhausted = l.Exhausted && outside <= max(s.settings.Tolerance, inside)
	l.LastCheck = check{Residual: state.Residual, Crowded: violators > top.size}
}

// A restTest tells cheaply that a coordinate at zero is not near violating, as most are not. It holds
// the penalty's slopes at zero, drawn in by nearness.
type restTest struct{ left, right float64 }

func (s *Solver) restTest() restTest {
	t := term{curve: s.problem.Penalty.shape(), factor: 1, lower: -inf, upper: inf}
	left, right := t.slopes(0)
	return restTest{left * (1 + math.Copysign(nearness, left)), right * (1 - math.Copysign(nearness, right))}
}

func (r restTest) holds(p *Problem, j int, g float64) bool {
	if g == 0 {
		return r.left <= 0 && r.right >= 0
	}
	factor := p.factor(j)
	return factor != 0 && factor*r.left <= -g && -g <= factor*r.right
}

// checkDue tells whether the next round should bring the gradient over all coordinates.
func (s *Solver) checkDue(state *State) bool {
	const maxAge = 20
	l, n := &state.local, len(state.local.Set)
	if n == s.dim || s.cache.isDense() && (l.LastCheck.Crowded || s.dim <= n*n/8) {
		return true
	}
	progress := 0.1
	if l.LastCheck.Crowded {
		progress = 0.5
	}
	return state.Residual <= progress*l.LastCheck.Residual || l.LastCheck.Age >= maxAge
}

// A cursor answers membership in an ascending list, for ascending questions.
type cursor struct{ rest []int }

func (c *cursor) has(j int) bool {
	for len(c.rest) > 0 && c.rest[0] < j {
		c.rest = c.rest[1:]
	}
	return len(c.rest) > 0 && c.rest[0] == j
}

func union(a, b []int) []int {
	set := slices.Concat(a, b)
	slices.Sort(set)
	return slices.Compact(set)
}

// A shortlist keeps the coordinates with the highest scores, and of equals the first.
type shortlist struct {
	size    int
	entries []scored
	floor   float64
}

type scored struct {
	j     int
	score float64
}

func newShortlist(size int) *shortlist { return &shortlist{size: size, floor: -inf} }

func (s *shortlist) offer(j int, score float64) {
	if score > s.floor {
		if s.entries = append(s.entries, scored{j, score}); len(s.entries) >= 2*s.size {
			s.trim()
		}
	}
}

func (s *shortlist) trim() {
	slices.SortFunc(s.entries, func(a, b scored) int { return cmp.Or(cmp.Compare(b.score, a.score), a.j-b.j) })
	if len(s.entries) >= s.size {
		s.entries = s.entries[:s.size]
		s.floor = s.entries[s.size-1].score
	}
}

// chosen returns the coordinates, best first.
func (s *shortlist) chosen() []int {
	s.trim()
	chosen := make([]int, len(s.entries))
	for k, e := range s.entries {
		chosen[k] = e.j
	}
	return chosen
}
