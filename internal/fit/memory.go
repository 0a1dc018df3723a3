package fit

import (
	"context"
	"log/slog"
	"slices"
	"sync"

	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/solver"
)

// Under a limit on memory, lanes take turns instead of sharing every round, and give up their Hessians between
// steps. No answer depends on what it was asked with, and a Hessian follows from its lane's state. So this costs
// rounds, and changes no bit.

const (
	// slackBytes is for the many small things, such as connections and checkpoints, and for their garbage.
	slackBytes = 8 << 20
	// smallFitBytes is about the size of the program itself. A fit that needs less is never refused: a limit too
	// low for it can only mean to use as little as possible.
	smallFitBytes = 100 << 20
	// nonzeroBytes is for a nonzero of a lane's state, with its secants, and for the state before it.
	nonzeroBytes = 512
)

// copyBytes is for the copies of a lane's dense answer, as it is received, added up and remembered.
func (p *plan) copyBytes() int64 { return 2 * 8 * int64(p.data.Dim()) }

// Reserve tells the ledger what the run will need, and refuses a run that is sure to need more than there is.
func (r *Run) Reserve() error {
	features, dim, folds := int64(r.data.Manifest.Features), r.data.Dim(), 0
	for sample := range r.samples {
		if r.isFold(sample) {
			folds++
		}
	}
	// Every smooth part has a gain and a drift for each feature, and that of a fold its own two moments.
	foldBytes := 32 * features * int64(folds)
	idle := slackBytes + 16*features + foldBytes + round.MemoBytes(len(r.samples)+1, dim)
	least, most := r.spec.method().Memory(dim)
	lanes := int64(max(1, len(r.samples)) * len(r.candidates))
	least, most = least+r.copyBytes(), most+r.copyBytes()
	if ledger.Foresee(idle + lanes*most); ledger.Limit() == 0 {
		return nil
	}
	idle += ledger.Live()
	plan := ledger.Plan{Idle: idle, Least: idle + least, Single: idle + most, Most: idle + lanes*most}
	if plan.Least > max(ledger.Room(), smallFitBytes) {
		advice := "drop columns, or hash to fewer features"
		if folds > 1 && plan.Least-foldBytes <= max(ledger.Room(), smallFitBytes) {
			advice = "give --lambda or a smaller --cv, as each fold takes memory for every feature"
		}
		return fault.Inputf("%s is too little to fit %s coefficients: give %s, or %s",
			describeLimit(), human.Count(dim-r.data.Margins), limitFor(plan.Single), advice)
	}
	ledger.Expect(plan)
	return nil
}

func describeLimit() string {
	if ledger.IsMachine() {
		return "the " + human.Bytes(ledger.Limit()) + " of memory that this machine can spare"
	}
	return "--memory " + human.Bytes(ledger.Limit())
}

// limitFor returns the limit that would leave the run so many bytes, with enough over for being rounded.
func limitFor(bytes int64) string {
	limit := ledger.Limit() - ledger.Room() + bytes
	return human.Bytes(limit + limit/16)
}

// inTurns is batcher.together for as many of the lanes at a time as there is room for. need gives the bytes that
// the work of a lane takes, besides what its solver keeps.
func (r *Run) inTurns(ctx context.Context, s *state, lanes []int, need func(lane int) int64, work func(lane int) error) error {
	if ledger.Limit() == 0 {
		return r.batcher.together(ctx, lanes, work)
	}
	for len(lanes) > 0 {
		r.evict(s, lanes[0], need)
		n, bytes := 1, r.held(s)+need(lanes[0])
		for ; n < len(lanes) && bytes+need(lanes[n]) <= ledger.Room(); n++ {
			bytes += need(lanes[n])
		}
		claim(bytes)
		if err := r.batcher.together(ctx, lanes[:n], work); err != nil {
			return err
		}
		lanes = lanes[n:]
	}
	return nil
}

// makeWay readies the memory for work outside the lanes that takes so many bytes.
func (r *Run) makeWay(s *state, bytes int64) {
	r.evict(s, 0, func(int) int64 { return bytes })
	claim(r.held(s) + bytes)
}

// overrun warns once, as the limit is the process's.
var overrun sync.Once

func claim(bytes int64) {
	if ledger.Claim(bytes); bytes > ledger.Room() {
		overrun.Do(func() {
			slog.Warn(describeLimit()+" may be too small for this fit; using as little as possible", "enough", limitFor(bytes))
		})
	}
}

// evict has solvers forget their Hessians until the next lane has room. Lanes go in a cycle, so the
// one that worked last will wait longest, and goes first.
func (r *Run) evict(s *state, next int, need func(lane int) int64) {
	solvers := r.solvers.all()
	for back := range solvers {
		if r.held(s)+need(next) <= ledger.Room() {
			return
		}
		solvers[(next+len(solvers)-1-back)%len(solvers)].Forget()
	}
}

func (s *solvers) all() []*solver.Solver {
	if s == nil {
		return nil
	}
	return s.lanes
}

// held returns the bytes that are in use while no lane is at work.
func (r *Run) held(s *state) int64 {
	bytes := ledger.Expected().Idle
	for _, one := range r.solvers.all() {
		kept, _ := one.Memory(solver.State{})
		bytes += kept
	}
	for _, lane := range slices.Concat(s.Lanes, s.Lasso) {
		bytes += nonzeroBytes * int64(len(lane.X.Index))
	}
	for _, path := range s.Paths {
		for i := range path {
			bytes += 16 * int64(len(path[i].X.Index))
		}
	}
	return bytes
}
