package solver

import (
	"math"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A check is what the latest look at all coordinates found.
type check struct {
	Residual float64
	// Crowded tells that the working set had no room for some violators: coordinates at zero along which F falls.
	Crowded bool
	// Age counts the steps since.
	Age int
}

const (
	// minRoom is how many coordinates may join the working set beside a small support. A Hessian of this
	// size costs less than a round's fixed part.
	minRoom = 128
	// nearness admits coordinates whose gradient is within this share of the penalty's slope. They
	// tend to become violators, and a late change of the set costs a new Hessian.
	nearness = 0.15
)

// maxRoom returns the most coordinates that may join a support: as many as it has, so that it can double.
// It holds back where that keeps the Hessian whole.
func maxRoom(support int) int {
	if left := maxDense - support; left >= minRoom {
		return min(left, max(minRoom, support))
	}
	return support
}

// room returns how many coordinates join a support, given the number of violators. The Hessian costs the
// square of the set, so this is sparing: it halved the time of a path on genotypes, for a tenth more rounds.
func room(support, violators int) int {
	// Correlated violators are after the same gain, so half of them is plenty. A step of a path adds about
	// a quarter to the support.
	wanted := max(minRoom, violators/2, support/4)
	// Where few violate, the point will hardly move, and few of the near ones will follow.
	const spare = 32
	return min(maxRoom(support), wanted, spare+2*violators)
}

// checkAll sets the residual and the working set from a view of the gradient, and renews the screen if the view is
// whole. It keeps the set, and so the model, while the violators outside it hardly matter.
func (s *Solver) checkAll(state *State, v *view) {
	l, p := &state.local, &s.problem
	b, used := p.budget(state.X), p.whole(state.X.Index)
	inside := s.residual(p.terms(used), state.X.on(used), v.on(used), b)
	outside, violators := 0.0, 0
	top := subset.NewShortlist(maxRoom(len(used)))

	atRest, support, set := s.restTest(), subset.Cursor(used), subset.Cursor(l.Set)
	for position, g := range v.gradient {
		j := v.coordinate(position)
		members := p.members(j)
		if members == nil && atRest.holds(p, j, g) || members != nil && j != members[0] || support.Has(j) {
			continue
		}
		t := p.term(j)
		rate := t.DescentRate(0, g) / p.Unit
		if members != nil {
			rate = p.entryRate(members, v.on(members), atRest) / p.Unit
		}
		if rate == -inf || !b.Allows(t.Group) {
			continue
		}
		top.Offer(j, rate)
		if set.Has(j) {
			inside = max(inside, rate)
		} else {
			outside = max(outside, rate)
		}
		if rate > 0 {
			violators += max(1, len(members))
		}
	}

	vacancies := room(len(used), violators)
	// A step cuts the residual about tenfold, so violators below that can wait for the next check.
	negligible := outside <= max(s.settings.Tolerance, 0.1*inside)
	if l.Curvature == nil || !negligible {
		l.Set, l.Curvature = subset.Union(used, p.fill(top.Chosen(), vacancies)), nil
	}
	state.Residual = max(inside, outside)
	l.Gradient, l.Checked = v.on(l.Set), true
	l.Exhausted = l.Exhausted && outside <= max(s.settings.Tolerance, inside)
	l.LastCheck = check{Residual: state.Residual, Crowded: violators > vacancies}
	if l.Screened = v.set != nil; !l.Screened {
		l.Screen = s.newScreen(state.X, s.entrySlope(), v.gradient)
	}
}

// A restTest tells cheaply that a coordinate at zero is not near violating, as most are not. It holds
// the penalty's slopes at zero, drawn in by nearness.
type restTest struct{ left, right float64 }

func (s *Solver) slopesAtZero() (left, right float64) {
	t := piecewise.Term{Curve: s.problem.Penalty.shape(), Factor: 1, Lower: -inf, Upper: inf}
	return t.Slopes(0)
}

func (s *Solver) restTest() restTest {
	left, right := s.slopesAtZero()
	return restTest{left * (1 + math.Copysign(nearness, left)), right * (1 - math.Copysign(nearness, right))}
}

func (r restTest) holds(p *Problem, j int, g float64) bool {
	if g == 0 {
		return r.left <= 0 && r.right >= 0
	}
	factor := p.factor(j)
	return factor != 0 && factor*r.left <= -g && -g <= factor*r.right
}

// checkDue tells whether the next round should bring the gradient over all coordinates. It does where
// that is small beside the Hessian block, and else after enough progress for the violators to have changed.
func (s *Solver) checkDue(state *State) bool {
	const (
		// While violators wait for room, the set is wrong anyway, and is revised sooner.
		usual, crowded = 0.1, 0.5
		// Slow progress may itself be the fault of the set.
		maxAge = 20
		// Steps on several blocks gain so little each that many could be lost on the wrong set. Looking at
		// every third saved a tenth of the rounds on MNIST, where that costs a few times a plain step.
		blockedAge, cheap = 2, 16
	)
	l, n := &state.local, len(state.local.Set)
	if n == s.dim || s.cache.isDense() && (l.LastCheck.Crowded || s.dim <= n*n/8) {
		return true
	}
	if len(s.cache.Blocks) > 1 && s.dim <= cheap*n && l.LastCheck.Age >= blockedAge {
		return true
	}
	progress := usual
	if l.LastCheck.Crowded {
		progress = crowded
	}
	return state.Residual <= progress*l.LastCheck.Residual || l.LastCheck.Age >= maxAge
}
