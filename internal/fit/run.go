package fit

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/solver"
)

// A Run is a fit in progress. It is not safe for concurrent use.
//
// At each λ of a path it fits every sample of the rows, in lanes that share their rounds: first the lasso
// if the candidates start from that, and then the candidates. It scores them on the rows that they have not
// seen, and after the path it fits the winner to all the rows. A single fit is that last stage alone.
type Run struct {
	*plan
	// workers knows only the stored features. The batcher in front of it adds the plan's terms.
	workers round.Runner
	batcher *batcher
	state   state

	// The rest follows from the plan and the state, and is made when needed. all is the smooth part of
	// all the rows, and folded holds that of each sample that is a fold.
	all     *objective.Smooth
	folded  []*objective.Smooth
	solvers *solvers
}

// New prepares a run. It starts no round.
func New(spec Spec, m *packed.Manifest, runner round.Runner) (*Run, error) {
	p, err := newPlan(spec, m)
	if err == nil {
		err = p.checkPointSize()
	}
	if err != nil {
		return nil, err
	}
	workers := round.NewDivider(runner, m.Features, round.RoundBytes)
	return &Run{plan: p, workers: workers, batcher: newBatcher(workers)}, nil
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

// Step evaluates the start the first time, and then runs one iteration of every lane that has not
// ended. On an error the run stays as it was.
func (r *Run) Step(ctx context.Context) error {
	if r.Done() {
		return nil
	}
	next := r.state
	err := r.advance(ctx, &next)
	if errors.Is(err, solver.ErrInfiniteStart) {
		return fault.Inputf("%w: check --init and --offset", err)
	}
	if err == nil {
		r.state = next
	}
	return cmp.Or(err, r.adoptTerms(&r.state), r.adoptParameter(&r.state))
}

func (r *Run) advance(ctx context.Context, s *state) (err error) {
	if err = r.prepare(ctx, s); err != nil {
		return err
	}
	if r.searching(s) {
		err = r.search(ctx, s)
	} else if s.Stage == unstarted {
		err = r.begin(ctx, s)
	} else if err = r.moveOn(ctx, s); err == nil {
		err = r.iterate(ctx, s)
	}
	switch {
	case err != nil || r.searching(s) || len(s.running()) > 0:
		return err
	case s.Step == leading && len(r.followers(s)) > 0:
		return nil
	case s.Stage == onPath:
		return r.recordPoint(ctx, s)
	}
	return r.recordEnd(ctx, s)
}

// begin makes iteration 0.
func (r *Run) begin(ctx context.Context, s *state) error {
	s.FirstDefaults, s.Paths = r.spec.firstDefaults, make([][]pathPoint, len(r.candidates))
	s.Grid = []float64{orZero(r.spec.Lambda)}
	if err := r.warnOfExposure(ctx, s); err != nil {
		return err
	}
	if !r.selects() {
		return r.beginFinal(ctx, s, s.Grid[0])
	}
	from := r.starts()
	if r.spec.hasPath() {
		empty, err := r.emptyModel(ctx, r.all.Point(r.start))
		if err != nil {
			return err
		}
		if s.LambdaMax, err = r.lambdaMax(ctx, empty); err != nil {
			return err
		}
		if s.Grid = r.grid(s.LambdaMax); !r.isFold(0) {
			from[0].X = empty
		}
	}
	s.Stage = onPath
	return r.restart(ctx, s, s.Grid[0], firstStep(r.lassoLeads()), from)
}

// starts returns the plan's first point, scaled for each sample.
func (r *Run) starts() []solver.State {
	lanes := make([]solver.State, len(r.samples))
	for sample := range lanes {
		lanes[sample].X = r.smooth(sample).Point(r.start)
	}
	return lanes
}

func firstStep(lassoFirst bool) step {
	if lassoFirst {
		return leading
	}
	return alone
}

// beginFinal fits the state's candidate to all the rows, from the start.
func (r *Run) beginFinal(ctx context.Context, s *state, lambda float64) error {
	s.Stage = final
	return r.restart(ctx, s, lambda, firstStep(r.candidates[s.Candidate].fromLasso), []solver.State{{X: r.all.Point(r.start)}})
}

// moveOn starts what comes next, once all the lanes have ended.
func (r *Run) moveOn(ctx context.Context, s *state) error {
	if len(s.running()) > 0 {
		return nil
	}
	recorded := s.Stage == onPath && slices.Index(s.Grid, s.Lambda) < len(s.Paths[0])
	switch done := len(s.Paths[0]); {
	case s.Step == leading && !recorded:
		s.Lasso, s.Followers = s.Lanes, r.followers(s)
		return r.restart(ctx, s, s.Lambda, following, s.Lasso)
	case done < len(s.Grid):
		return r.restart(ctx, s, s.Grid[done], firstStep(r.lassoLeads()), s.leaders())
	}
	s.Candidate, s.Chosen = r.choose(s)
	if r.lassoLeads() {
		// From the start, this is the very fit that the winner's flags ask for.
		return r.beginFinal(ctx, s, s.Grid[s.Chosen])
	}
	point := s.Paths[0][s.Chosen]
	s.Stage = final
	err := r.restart(ctx, s, s.Grid[s.Chosen], alone, []solver.State{{X: point.X}})
	s.History = point.History
	return err
}

// leaders returns the lanes that go from one λ to the next.
func (s *state) leaders() []solver.State {
	if s.Step == following {
		return s.Lasso
	}
	return s.Lanes
}

// followers lists the candidates that need a fit of their own after the lasso at the λ in hand.
func (r *Run) followers(s *state) []int {
	if s.Stage != onPath {
		return []int{s.Candidate}
	}
	point := len(s.Paths[0])
	if point == 0 && r.spec.hasPath() {
		// The model is empty at λ_max. A feature that a fold takes in by chance must not be scored unshrunk.
		return nil
	}
	return slices.DeleteFunc(upTo(len(r.candidates)), func(c int) bool {
		return r.candidates[c].isLasso() || c > 0 && (len(s.Paths[c]) < point || r.pastTheBest(s, c))
	})
}

// recordPoint scores the candidates at the λ in hand, and ends the path if none can gain by going on.
func (r *Run) recordPoint(ctx context.Context, s *state) error {
	// Each fit has a lane for every sample. The first is the leader's.
	fits := [][]solver.State{s.leaders()}
	if s.Step == following {
		fits = slices.AppendSeq(fits, slices.Chunk(s.Lanes, len(r.samples)))
	}
	points, err := r.score(ctx, fits, len(s.Paths[0]) == 0 && r.spec.hasPath())
	if err != nil {
		return err
	}
	for i, lanes := range fits {
		points[i].X, points[i].Status, points[i].Objective = lanes[0].X, lanes[0].Status, lanes[0].Objective
		points[i].History = endOf(lanes[0])
		if r.isFold(0) {
			points[i].X = r.all.Point(r.folded[0].Coefficients(lanes[0].X))
		}
	}
	if s.Step == alone {
		points[0].History = s.History
		if points[0].Status, err = r.status(ctx, s); err != nil {
			return err
		}
	}
	first := len(s.Paths[0]) == 0
	s.Paths = slices.Clone(s.Paths)
	for c, path := range s.Paths {
		if at := slices.Index(s.Followers, c); s.Step == following && at >= 0 {
			s.Paths[c] = append(slices.Clip(path), points[1+at])
		} else if c == 0 || first {
			s.Paths[c] = append(slices.Clip(path), points[0])
		}
	}
	done := len(s.Paths[0])
	if !slices.ContainsFunc(upTo(len(s.Paths)), func(c int) bool { return len(s.Paths[c]) == done && !r.pastTheBest(s, c) }) {
		s.Grid = s.Grid[:done]
	}
	return nil
}

// recordEnd finishes the run.
func (r *Run) recordEnd(ctx context.Context, s *state) (err error) {
	end := &s.Lanes[0]
	if end.Status, err = r.status(ctx, s); err != nil {
		return err
	}
	if err := r.finishExactly(ctx, s); err != nil {
		return err
	}
	if again, err := r.estimateParameter(ctx, s); again || err != nil {
		return err
	}
	// The solver also stops where rounding hides any further gain, which cannot meet a tolerance this fine.
	const finestTolerance = 1e-14
	if tol := orZero(r.spec.Tol); end.Status == solver.Converged && tol < finestTolerance && tol > 0 && end.Residual > tol {
		end.Status = solver.Stalled
	}
	if r.selects() {
		s.Paths = slices.Clone(s.Paths)
		s.Paths[s.Candidate] = slices.Clone(s.Paths[s.Candidate])
		point := &s.Paths[s.Candidate][s.Chosen]
		point.X, point.Status, point.Objective, point.History = end.X, end.Status, end.Objective, s.History
	}
	empty := r.nonzeros(end.X) <= r.limits.unpenalised*r.data.Margins
	if !r.spec.hasPath() && r.leader.family.ratio != nil && empty && end.Status == solver.Converged {
		if s.LambdaMax, err = r.lambdaMax(ctx, end.X); err != nil {
			return err
		}
	}
	s.Stage = finished
	if err := r.measureHeldOut(ctx, s); err != nil {
		return err
	}
	if err := r.warnOfGiveaway(ctx, s); err != nil {
		return err
	}
	return r.infer(ctx, s)
}
