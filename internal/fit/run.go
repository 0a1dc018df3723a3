package fit

import (
	"context"
	"errors"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/internal/progress"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// A Run is a fit in progress. It has one lane for all the rows and one for each fold. It is not safe
// for concurrent use.
type Run struct {
	*plan
	batcher *batcher
	state   state

	// The rest follows from the plan and the state, and is made when needed.
	smooths []*objective.Smooth
	solvers *solvers
}

// solvers are the lanes' solvers at one λ.
type solvers struct {
	lambda float64
	stage  stage
	lanes  []*solver.Solver
}

// New prepares a run. It starts no round.
func New(spec Spec, m *packed.Manifest, runner round.Runner) (*Run, error) {
	p, err := newPlan(spec, m)
	if err != nil {
		return nil, err
	}
	return &Run{plan: p, batcher: &batcher{runner: runner}}, nil
}

// Notices returns what the user should know of the defaults that were taken.
func (r *Run) Notices() []string { return r.notices }

// Done tells whether the model is final.
func (r *Run) Done() bool { return r.state.Stage == finished }

// Finish steps until the run is done, and tells observe of each step if it is not nil.
func (r *Run) Finish(ctx context.Context, observe func(progress.Step)) error {
	for !r.Done() {
		if err := r.Step(ctx); err != nil {
			return err
		}
		if observe != nil {
			observe(r.Progress())
		}
	}
	return nil
}

// Progress tells where the fit on all the rows stands. It needs a first Step, or a Restore.
func (r *Run) Progress() progress.Step {
	s := &r.state
	step := progress.Step{Iteration: s.Iteration, Objective: s.Lanes[0].Objective, Nonzeros: r.nonzeros(s.Lanes[0].X), Lambda: s.Lambda}
	if r.spec.hasPath() {
		step.Point, step.Points = len(s.Grid), len(s.Grid)
		if s.Stage == onPath {
			step.Point = 1 + slices.Index(s.Grid, s.Lambda)
		}
	}
	return step
}

// Step evaluates the start the first time, and then runs one iteration of every lane that has not
// ended. On an error the run stays as it was.
func (r *Run) Step(ctx context.Context) error {
	if r.Done() {
		return nil
	}
	next := r.state
	next.Lanes = slices.Clone(next.Lanes)
	err := r.prepare(ctx, &next)
	if err == nil && next.Stage == unstarted {
		err = r.begin(ctx, &next)
	} else if err == nil {
		err = r.iterate(ctx, &next)
	}
	if err == nil && len(r.running(&next)) == 0 {
		err = r.conclude(ctx, &next)
	}
	if errors.Is(err, solver.ErrInfiniteStart) {
		return fault.Inputf("%w: check --init and --offset", err)
	}
	if err == nil {
		r.state = next
	}
	return err
}

func (r *Run) sample(lane int) objective.Sample {
	if lane == 0 {
		return objective.Sample{}
	}
	return objective.Sample{Rows: ppgdpb.Rows_ROWS_OUTSIDE_FOLD, Fold: uint32(lane - 1)}
}

func allLanes(n int) []int {
	lanes := make([]int, n)
	for i := range lanes {
		lanes[i] = i
	}
	return lanes
}

// prepare makes each lane's smooth part, with the scaling learnt from that lane's rows alone.
func (r *Run) prepare(ctx context.Context, s *state) error {
	if r.smooths == nil {
		smooths := make([]*objective.Smooth, 1+r.folds)
		err := r.batcher.together(ctx, allLanes(len(smooths)), func(lane int) (err error) {
			moments, ok := r.data.ManifestMoments(), true
			if lane > 0 || r.spec.Balance {
				if moments, ok, err = r.data.Measure(ctx, r.batcher, r.sample(lane)); err != nil {
					return err
				}
			}
			if !ok {
				return fault.Inputf("fold %d holds all the rows, which leaves none to fit: give --lambda, or another --seed", lane)
			}
			smooths[lane] = objective.New(r.data, r.batcher, r.sample(lane), moments)
			return nil
		})
		if err != nil {
			return err
		}
		r.smooths = smooths
	}
	if r.spec.Balance {
		s.Balanced = r.smooths[0].Moments()
	}
	return nil
}

// begin makes iteration 0.
func (r *Run) begin(ctx context.Context, s *state) error {
	s.Stage, s.Grid = final, []float64{orZero(r.spec.Lambda)}
	s.Lanes = make([]solver.State, len(r.smooths))
	for lane, g := range r.smooths {
		s.Lanes[lane].X = g.Point(r.start)
	}
	if r.selects() {
		s.Stage = onPath
	}
	if r.spec.hasPath() {
		empty, err := r.emptyModel(ctx, s.Lanes[0].X)
		if err != nil {
			return err
		}
		if s.LambdaMax, err = r.lambdaMax(ctx, empty); err != nil {
			return err
		}
		s.Grid, s.Lanes[0].X = r.grid(s.LambdaMax), empty
	}
	if err := r.restart(ctx, s, s.Grid[0]); err != nil {
		return err
	}
	s.History = newHistory(s.Lanes[0].Objective)
	return nil
}

// restart starts every lane at λ from where it stands.
func (r *Run) restart(ctx context.Context, s *state, lambda float64) error {
	s.Lambda = lambda
	lanes, err := r.solversFor(s)
	if err != nil {
		return err
	}
	return r.batcher.together(ctx, allLanes(len(s.Lanes)), func(lane int) (err error) {
		s.Lanes[lane], err = lanes[lane].Start(ctx, s.Lanes[lane].X)
		if valueOr(r.spec.MaxIter, 1) == 0 {
			s.Lanes[lane].Status = solver.IterationLimit
		}
		return err
	})
}

func (r *Run) solversFor(s *state) ([]*solver.Solver, error) {
	if r.solvers == nil || r.solvers.lambda != s.Lambda || r.solvers.stage != s.Stage {
		made := &solvers{lambda: s.Lambda, stage: s.Stage}
		for lane := range s.Lanes {
			one, err := solver.New(r.problem(lane, s.Lambda), r.settings(lane, s.Stage == onPath))
			if err != nil {
				return nil, fault.Inputf("%w", err)
			}
			made.lanes = append(made.lanes, one)
		}
		r.solvers = made
	}
	return r.solvers.lanes, nil
}

func (r *Run) running(s *state) []int {
	return slices.DeleteFunc(allLanes(len(s.Lanes)), func(lane int) bool { return s.Lanes[lane].Status != solver.Running })
}

func (r *Run) iterate(ctx context.Context, s *state) error {
	if len(r.running(s)) == 0 {
		if err := r.moveOn(ctx, s); err != nil {
			return err
		}
	}
	lanes, err := r.solversFor(s)
	if err != nil {
		return err
	}
	running := r.running(s)
	err = r.batcher.together(ctx, running, func(lane int) (err error) {
		s.Lanes[lane], err = lanes[lane].Step(ctx, s.Lanes[lane])
		return err
	})
	if slices.Contains(running, 0) {
		s.History = s.History.after(s.Lanes[0].Objective)
	}
	s.Iteration++
	return err
}

// moveOn starts the next point of the path or, after the last, refines the chosen one.
func (r *Run) moveOn(ctx context.Context, s *state) error {
	if len(s.Path) < len(s.Grid) {
		err := r.restart(ctx, s, s.Grid[len(s.Path)])
		s.History = newHistory(s.Lanes[0].Objective)
		return err
	}
	s.Stage, s.Chosen = final, r.choose(s.Path)
	s.Lanes, s.History = []solver.State{{X: s.Path[s.Chosen].X}}, s.Path[s.Chosen].History
	return r.restart(ctx, s, s.Grid[s.Chosen])
}

// conclude records the lanes once all have ended.
func (r *Run) conclude(ctx context.Context, s *state) (err error) {
	end := &s.Lanes[0]
	if end.Status == solver.Converged || end.Status == solver.Stalled {
		separates, err := r.oneFeatureSeparates(ctx, end.X, s.Lambda)
		if err != nil {
			return err
		}
		if separates {
			end.Status = solver.Unbounded
		}
	}
	point := pathPoint{X: end.X, Status: end.Status, Objective: end.Objective, History: s.History}
	if s.Stage == onPath {
		if point.Score, point.StdErr, err = r.score(ctx, s.Lanes); err != nil {
			return err
		}
		if s.Path = append(slices.Clip(s.Path), point); r.pastTheBest(s.Path, s.Lambda) {
			s.Grid = s.Grid[:len(s.Path)]
		}
		return nil
	}
	s.Stage = finished
	if r.selects() {
		s.Path = slices.Clone(s.Path)
		point.Score, point.StdErr = s.Path[s.Chosen].Score, s.Path[s.Chosen].StdErr
		s.Path[s.Chosen] = point
	}
	if !r.spec.hasPath() && r.family.ratio != nil && r.nonzeros(end.X) <= r.limits.unpenalised*r.data.Margins && end.Status == solver.Converged {
		s.LambdaMax, err = r.lambdaMax(ctx, end.X)
	}
	return err
}
