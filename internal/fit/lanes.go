package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// solvers are the lanes' solvers in one step at one λ.
type solvers struct {
	lambda float64
	stage  stage
	step   step
	lanes  []*solver.Solver
}

// lanes says what each of the state's lanes fits: candidate by candidate, and within each sample by sample.
func (p *plan) lanes(s *state) []lane {
	fitted := []*candidate{&p.candidates[s.Candidate]}
	switch s.Step {
	case leading:
		fitted[0] = p.leader
	case following:
		fitted = nil
		for _, c := range s.Followers {
			fitted = append(fitted, &p.candidates[c])
		}
	case alone:
	}
	samples := []int{allRows}
	if s.Stage == onPath {
		samples = upTo(len(p.samples))
	}
	var lanes []lane
	for _, c := range fitted {
		for _, sample := range samples {
			lanes = append(lanes, lane{c, sample})
		}
	}
	return lanes
}

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

func (p *plan) rows(sample int) objective.Sample {
	if sample == allRows {
		return objective.Sample{}
	}
	return p.samples[sample]
}

func (p *plan) isFold(sample int) bool { return p.rows(sample).Rows != ppgdpb.Rows_ROWS_ALL }

// lambdaFor returns the λ at which a sample stands in for all the rows at the given one. The slope along
// a feature of pure noise goes as 1/√rows, so a fold needs a larger λ to keep as many out. Without this
// the final model would be sparser than those that were scored. A named penalty keeps one λ, as glmnet does.
func (p *plan) lambdaFor(sample int, lambda float64) float64 {
	if !p.spec.isAuto() || !p.isFold(sample) {
		return lambda
	}
	if p.split != nil {
		return lambda / math.Sqrt(p.split.fittedShare(int(p.rows(sample).Fold)))
	}
	return lambda * math.Sqrt(float64(p.folds)/float64(p.folds-1))
}

func (r *Run) smooth(sample int) *objective.Smooth {
	if r.isFold(sample) {
		return r.folded[sample]
	}
	return r.all
}

// prepare makes each sample's smooth part, with the scaling learnt from that sample's rows alone.
func (r *Run) prepare(ctx context.Context, s *state) error {
	if r.all == nil {
		samples := append(slices.DeleteFunc(upTo(len(r.samples)), func(i int) bool { return !r.isFold(i) }), allRows)
		all, folded := r.all, make([]*objective.Smooth, len(r.samples))
		err := r.inTurns(ctx, s, samples, func(int) int64 { return r.copyBytes() }, func(sample int) (err error) {
			rows, moments, ok := r.rows(sample), r.data.ManifestMoments(), true
			if sample != allRows || r.reweighs() {
				if moments, ok, err = r.data.Measure(ctx, r.batcher, rows); err != nil {
					return err
				}
			}
			for _, j := range r.offer.hiddenFrom(sample) {
				if ok {
					moments.Std[j] = 0 // No fit uses a constant column.
				}
			}
			switch {
			case !ok:
				return fault.Inputf("fold %d holds all the rows, which leaves none to fit: give --lambda, or another --seed", rows.Fold+1)
			case sample == allRows:
				all = objective.New(r.data, r.batcher, rows, moments)
			default:
				folded[sample] = objective.New(r.data, r.batcher, rows, moments)
			}
			return nil
		})
		if err != nil {
			return err
		}
		r.all, r.folded = all, folded
	}
	if r.reweighs() {
		s.Balanced = r.all.Moments()
	}
	return nil
}

// restart starts the lanes of a step at λ. Lane i starts from the point that is i-th in a cycle of from.
func (r *Run) restart(ctx context.Context, s *state, lambda float64, step step, from []solver.State) error {
	s.Lambda, s.Step = lambda, step
	solvers, err := r.solversFor(s)
	if err != nil {
		return err
	}
	s.Lanes = make([]solver.State, len(solvers))
	least, _ := r.spec.method().Memory(r.data.Dim())
	err = r.inTurns(ctx, s, upTo(len(solvers)), func(int) int64 { return least + r.copyBytes() }, func(i int) (err error) {
		s.Lanes[i], err = solvers[i].StartFrom(ctx, from[i%len(from)])
		if valueOr(r.spec.MaxIter, 1) == 0 {
			s.Lanes[i].Status = solver.IterationLimit
		}
		return err
	})
	s.History = newHistory(s.Lanes[0].Objective)
	return err
}

func (r *Run) solversFor(s *state) ([]*solver.Solver, error) {
	if r.solvers == nil || r.solvers.lambda != s.Lambda || r.solvers.stage != s.Stage || r.solvers.step != s.Step {
		made := &solvers{lambda: s.Lambda, stage: s.Stage, step: s.Step}
		for _, l := range r.lanes(s) {
			one, err := solver.New(r.problem(l, r.lambdaFor(l.sample, s.Lambda)), r.settings(l, s))
			if err != nil {
				return nil, fault.Inputf("%w", err)
			}
			made.lanes = append(made.lanes, one)
		}
		r.solvers = made
	}
	return r.solvers.lanes, nil
}

func (s *state) running() []int {
	return slices.DeleteFunc(upTo(len(s.Lanes)), func(i int) bool { return s.Lanes[i].Status != solver.Running })
}

// iterate runs one iteration of every lane that has not ended.
func (r *Run) iterate(ctx context.Context, s *state) error {
	solvers, err := r.solversFor(s)
	if err != nil {
		return err
	}
	running := s.running()
	s.Lanes = slices.Clone(s.Lanes)
	need := func(i int) int64 {
		_, step := solvers[i].Memory(s.Lanes[i])
		return step + r.copyBytes()
	}
	err = r.inTurns(ctx, s, running, need, func(i int) (err error) {
		s.Lanes[i], err = solvers[i].Step(ctx, s.Lanes[i])
		return err
	})
	if slices.Contains(running, 0) {
		s.History = s.History.after(s.Lanes[0].Objective)
	}
	s.Iteration++
	return err
}
