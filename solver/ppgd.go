package solver

import (
	"context"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// local is what the default method keeps besides x.
type local struct {
	// Smooth is g(x).
	Smooth float64
	// Set is the working set. It holds the support, and Gradient is ∇g(x) on it.
	Set      []int
	Gradient []float64
	// Curvature describes the model's Hessian on Set. Nil restarts it at x.
	Curvature *recipe
	// Damping shortens steps after the model has misled.
	Damping float64

	// Checked tells that the residual covers all coordinates, and not just Set. Screened tells that the last
	// check took Screen's word for most of them.
	Checked, Screened bool
	LastCheck         check
	Screen            *screen
	// Exhausted tells that a fresh model finds nothing to gain on Set.
	Exhausted bool
	// Searched tells that no move between pieces was found from the present pieces.
	Searched bool
}

// justMoved tells that the last iteration changed pieces and refitted, so that the next can search at once.
func (l *local) justMoved() bool { return !l.Checked && len(l.Set) == 0 }

// searchResidual is how near to stationary x must be for a fruitless search to count as final. Moves are
// decided at the scale of λ, so further digits of x would not change them.
const searchResidual = 1e-3

func (s *Solver) startLocal(ctx context.Context, x Vector, earlier *local) (State, error) {
	state := State{X: x, local: local{Screen: earlier.Screen}}
	c, err := s.survey(ctx, &state, x)
	if err != nil {
		return State{}, err
	}
	if c.answer.Value == inf {
		return State{}, ErrInfiniteStart
	}
	state.Objective, state.local.Smooth = c.objective, c.answer.Value
	state.local.Searched = s.settings.NoSearch || s.problem.Group == nil && s.problem.Penalty.Convex()
	// New bounds can move x off the earlier set.
	if s.keeps(earlier) && len(subset.Union(earlier.Set, x.Index)) == len(earlier.Set) {
		state.local.Set, state.local.Curvature = earlier.Set, earlier.Curvature.handedOn()
	}
	s.checkAll(&state, c.view)
	return state, nil
}

// ppgd is one iteration of the default method. It descends while x is far from stationary, and then
// looks for better pieces. Either only proposes a point, which is accepted if the true F falls. The run has
// converged when x is stationary over all coordinates, and no move from its pieces was found.
func (s *Solver) ppgd(ctx context.Context, state State) (State, error) {
	l := &state.local
	var err error
	switch {
	case s.searchIsDue(&state):
		err = s.search(ctx, &state)
	case !s.stationary(&state):
		err = s.descend(ctx, &state)
	}
	// Descent sees only the working set, and a coordinate outside it may want to move.
	if err == nil && !l.Checked && !l.justMoved() && s.stationary(&state) {
		err = s.recheck(ctx, &state)
	}
	if err == nil && l.Checked && l.Screened && l.Searched && s.stationary(&state) && !s.settings.TrustScreen {
		l.Screen = nil
		err = s.recheck(ctx, &state)
	}
	if l.Checked && l.Searched && s.stationary(&state) && state.Status == Running {
		state.Status = Converged
		s.cache.clear()
	}
	return state, err
}

func (s *Solver) searchIsDue(state *State) bool {
	return !state.local.Searched && (s.nearlyStationary(state) || state.local.justMoved())
}

func (s *Solver) stationary(state *State) bool {
	return state.local.Exhausted || state.Residual <= s.settings.Tolerance
}

func (s *Solver) nearlyStationary(state *State) bool {
	return s.stationary(state) || state.Residual <= searchResidual
}

// recheck runs a round to check x.
func (s *Solver) recheck(ctx context.Context, state *State) error {
	c, err := s.survey(ctx, state, state.X)
	if err == nil {
		s.checkAll(state, c.view)
	}
	return err
}
