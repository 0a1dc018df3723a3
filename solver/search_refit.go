package solver

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/parallel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A trial refits one proposal on the true g, by quasi-Newton steps from the neighbourhood's model.
type trial struct {
	// set holds the coordinates that are nonzero before or after the move.
	set   []int
	terms []piecewise.Term
	block *quadratic.Symmetric
	// x is the best point so far and gradient is ∇g there. They start as the neighbourhood's.
	x, gradient []float64
	best        candidate
	// budget is that of x, and lesson the last step, which the block has yet to take in.
	budget *quadratic.Budget
	lesson quadratic.Secant
	// next is the point to evaluate, and hope is the gain that the model expects from it.
	next []float64
	hope float64
}

func (n *neighbourhood) newTrial(from, proposal []float64) *trial {
	var positions []int
	for k, to := range proposal {
		if to != 0 || n.x[k] != 0 {
			positions = append(positions, k)
		}
	}
	t := &trial{
		set: subset.Gather(n.set, positions), terms: subset.Gather(n.terms, positions), block: n.block.Sub(positions),
		x: subset.Gather(n.x, positions), gradient: subset.Gather(n.gradient, positions),
		best: candidate{objective: inf}, next: subset.Gather(proposal, positions),
	}
	// Held in their new pieces, the moved coordinates cannot slide back before the rest have adjusted.
	for i, k := range positions {
		term := &t.terms[i]
		if piece := term.Curve.PieceAfter(from[k], proposal[k]); piece != term.Curve.PieceOf(from[k]) {
			*term = term.Confined(piece)
		}
	}
	// A group's piece is no box, so it is held there by the piece's surrogate.
	from = subset.Gather(from, positions)
	for _, j := range piecewise.Joints(t.terms) {
		if piece := j.Piece(t.next); piece != j.Piece(from) {
			held := *j.Terms[0].Norm
			held.Curve = held.Curve.Surrogate(piece)
			for _, i := range j.Members {
				t.terms[i].Norm = &held
			}
		}
	}
	return t
}

// refit returns the proposal that has the lowest F after refitting, if that is below bar. All the
// proposals share their rounds, and one is given up when it has no hope of the lead.
func (n *neighbourhood) refit(ctx context.Context, from []float64, proposals [][]float64, bar float64) (candidate, error) {
	const (
		// Corrected Newton steps converge faster than linearly, so a few settle which proposal leads.
		maxRounds = 6
		// On the tail of a saturating loss, a Newton step sees only half of what is left to gain.
		optimism = 3
		// A proposal that could add less than this share to the leader's gain is not worth more rounds.
		worthwhile = 0.02
	)
	trials := make([]*trial, len(proposals))
	// Each proposal costs a copy of its block, and then a factor each round.
	work := len(proposals) * len(n.block.Data)
	parallel.Each(len(trials), work, func(i int) { trials[i] = n.newTrial(from, proposals[i]) })
	for _, t := range trials {
		defer t.block.Release()
	}
	winner := candidate{objective: inf}
	for round := 0; round < maxRounds && len(trials) > 0; round++ {
		queries := make([]Query, len(trials))
		for i, t := range trials {
			queries[i] = Query{At: scatter(t.set, t.next), Set: t.set, Gradient: OnSet}
		}
		answers, err := ask(ctx, n.problem.Smooth, queries...)
		if err != nil {
			return winner, err
		}
		for i, t := range trials {
			at := queries[i].At
			t.absorb(&n.problem, candidate{x: t.next, at: at, objective: n.Solver.objective(at, answers[i].Value), answer: answers[i]})
			if t.best.objective < min(bar, winner.objective) {
				winner = t.best
			}
		}
		parallel.Each(len(trials), work, func(i int) { trials[i].plan(n.tolerance) })
		lead := min(bar, winner.objective)
		trials = slices.DeleteFunc(trials, func(t *trial) bool {
			return !(t.best.objective-float64(optimism*t.hope) < lead-float64(worthwhile*(bar-lead))) || t.hope <= noise(lead)
		})
	}
	return winner, nil
}

// absorb takes the answer at next.
func (t *trial) absorb(p *Problem, c candidate) {
	if c.objective == inf {
		t.lesson = quadratic.Secant{}
		return
	}
	t.lesson = quadratic.Secant{S: difference(c.x, t.x), Y: difference(c.answer.Gradient, t.gradient)}
	if c.objective < t.best.objective {
		t.x, t.gradient, t.best = c.x, c.answer.Gradient, c
	}
	t.budget = p.budget(t.best.at)
}

// plan finds the next point. It calls nothing of the problem's, so trials may plan at the same time.
func (t *trial) plan(tolerance float64) {
	if t.hope = 0; t.lesson.S == nil {
		return
	}
	t.block.Correct(t.lesson)
	model := quadratic.NewDenseModel(t.block, t.gradient, t.terms, 0)
	defer model.Release()
	p := quadratic.NewSubproblem(t.terms, t.x, t.gradient, model, t.budget)
	p.NewtonSteps()
	p.Minimise(tolerance)
	t.next, t.hope = p.X, -p.Change()
}
