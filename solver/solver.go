package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
)

// A Method is an algorithm.
type Method int

// The methods.
const (
	// PPGD is the default: it extends the paper's algorithm with a working set, a local quadratic model, and
	// a search over moves between pieces.
	PPGD Method = iota
	// PlainPPGD is the paper's algorithm.
	PlainPPGD
	// APG is accelerated proximal gradient descent that keeps a step only if F does not rise.
	APG
	// MAPG is the monotone APG of Li and Lin (2015).
	MAPG
	// PGD is proximal gradient descent.
	PGD
)

// NoTolerance is the Settings.Tolerance that makes a run use all its iterations.
const NoTolerance = -1

// Settings steer a run. The zero value of each field asks for its default.
type Settings struct {
	Method Method
	// Tolerance is the residual at which a run has converged. The default is 1e-7.
	Tolerance float64
	// MaxIterations defaults to 10,000.
	MaxIterations int
	// Step is the fixed step of every method but PPGD. The default is 1/L.
	Step float64
	// W0, in (0, 1], is how far past an endpoint a step of PlainPPGD must reach to change pieces, as a
	// share of its length. The default is 0.5.
	W0 float64
	// QuickSearch makes PPGD try only the moves between pieces that its model expects to gain. It suits
	// the warm starts of a path.
	QuickSearch bool
	// NoSearch makes PPGD only descend, to the local minimum nearest its start.
	NoSearch bool
	// Excursions makes PPGD, where its search finds nothing, try continuation: it solves the problem under a
	// weaker penalty, and from there under the true one.
	// That about doubles the time, and pays where g is far from quadratic and has few rows
	// for its coordinates. It needs a Coercive problem without MaxGroups, and does nothing under QuickSearch.
	Excursions bool
	// TrustScreen lets PPGD converge without a last look at the coordinates that it has screened out, as it
	// does in problems of many thousands. It suits fits that only have to give a score.
	TrustScreen bool
	// KeepHessian lets StartFrom go on with the earlier run's Hessian, while that is still good and the working set
	// need not change. Both runs must then have the same ridge too. It suits the short steps of a long path.
	KeepHessian bool
}

// A Solver runs one method on one problem. It is not safe for concurrent use.
type Solver struct {
	problem  Problem
	settings Settings
	dim      int
	// origin is the penalty at x = 0.
	origin float64
	cache  curvatureCache
}

// New checks a problem and its settings.
func New(problem Problem, settings Settings) (*Solver, error) {
	if err := problem.check(); err != nil {
		return nil, err
	}
	problem.Unit = cmp.Or(problem.Unit, 1)
	settings.Tolerance = cmp.Or(settings.Tolerance, 1e-7)
	settings.MaxIterations = cmp.Or(settings.MaxIterations, 10_000)
	settings.W0 = cmp.Or(settings.W0, 0.5)
	switch {
	case settings.Method < PPGD || settings.Method > PGD:
		return nil, fmt.Errorf("there is no method %d", settings.Method)
	case settings.Method != PPGD && problem.Group != nil:
		return nil, errors.New("only the default method can limit the support")
	case settings.Method != PPGD && problem.Joint != nil:
		return nil, errors.New("only the default method can penalise groups")
	case !(settings.Step >= 0) || !finite(settings.Step):
		return nil, fmt.Errorf("the step is %g, but must be positive", settings.Step)
	case !(settings.W0 > 0 && settings.W0 <= 1):
		return nil, fmt.Errorf("w0 is %g, but must be in (0, 1]", settings.W0)
	case settings.MaxIterations < 0 || math.IsNaN(settings.Tolerance):
		return nil, errors.New("the iteration limit must be positive, and the tolerance a number")
	}
	return &Solver{problem: problem, settings: settings, dim: problem.Smooth.Dim(), origin: problem.penaltyAtOrigin()}, nil
}

// Minimize runs a method from start until it ends.
func Minimize(ctx context.Context, problem Problem, settings Settings, start Vector) (State, error) {
	s, err := New(problem, settings)
	if err != nil {
		return State{}, err
	}
	state, err := s.Start(ctx, start)
	for err == nil && state.Status == Running {
		state, err = s.Step(ctx, state)
	}
	return state, err
}

// ErrInfiniteStart means that g is not finite at the starting point.
var ErrInfiniteStart = errors.New("the objective is not finite at the starting point")

// Start returns iteration 0 at x, or at the nearest point to x that the problem allows.
func (s *Solver) Start(ctx context.Context, x Vector) (State, error) {
	return s.StartFrom(ctx, State{X: x})
}

// StartFrom is Start at the point of an earlier run, such as that of the last λ on a path. It takes over
// what that run knew of the gradient. So the two must have the same smooth part, except for a ridge.
func (s *Solver) StartFrom(ctx context.Context, earlier State) (State, error) {
	x, err := s.problem.feasible(earlier.X)
	if err != nil {
		return State{}, err
	}
	if s.settings.Method == PPGD {
		return s.startLocal(ctx, x, &earlier.local)
	}
	return s.startMomentum(ctx, x)
}

// Step returns the state after one more iteration. On an error it returns the state that it was given.
func (s *Solver) Step(ctx context.Context, state State) (State, error) {
	if state.Status != Running {
		return state, nil
	}
	iterate := [...]func(context.Context, State) (State, error){
		PPGD: s.ppgd, PlainPPGD: s.plain, APG: s.apg, MAPG: s.mapg, PGD: s.pgd,
	}[s.settings.Method]
	next, err := iterate(ctx, state)
	if err != nil {
		return state, err
	}
	next.Iteration++
	if s.settings.Tolerance < 0 {
		next.Status = Running
	}
	if next.Status == Running && next.Iteration >= s.settings.MaxIterations {
		next.Status = IterationLimit
	}
	switch unbounded, err := s.unbounded(ctx, next); {
	case err != nil:
		return state, err
	case unbounded:
		next.Status = Unbounded
	}
	return next, nil
}

// objective returns F(x) given g(x). It is +∞ where x uses too many groups.
func (s *Solver) objective(x Vector, smooth float64) float64 {
	if !s.problem.withinBudget(x) {
		return inf
	}
	if s.problem.Joint != nil {
		return smooth + s.problem.jointPenalty(x)
	}
	f := s.problem.Penalty.shape()
	f0, penalty := f.Value(0), s.origin
	for k, j := range x.Index {
		penalty += float64(s.problem.factor(j) * (f.Value(x.Value[k]) - f0))
	}
	return smooth + penalty
}

// noise is the least change in an objective that rounding cannot explain.
// The workers' sums are exact, but each row's loss is not, and the total is off by a few units in the last place.
func noise(objective float64) float64 { return float64(2e-15 * math.Abs(objective)) }

// leastGain is the least fall in an objective that can be measured to a percent, and so is worth a round.
func leastGain(objective float64) float64 { return float64(100 * noise(objective)) }
