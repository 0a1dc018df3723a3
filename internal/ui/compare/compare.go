// Package compare runs several solvers on one problem, and shows their progress side by side.
package compare

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/ui/trace"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

// A Result is the run of one solver.
type Result struct {
	Solver string `json:"solver"`
	Status string `json:"status"`
	// Trace starts with iteration 0.
	Trace []trace.Line `json:"trace"`
}

func (r *Result) end() trace.Line { return r.Trace[len(r.Trace)-1] }

// Run fits the spec with each solver in turn, from the same start. It also returns the fit's notices.
func Run(ctx context.Context, spec fit.Spec, solvers []string, m *shard.Manifest, runner round.Runner) ([]Result, []string, error) {
	var results []Result
	var notices []string
	for _, spec.Solver = range solvers {
		counted := &meter{Runner: runner}
		run, err := fit.New(spec, m, counted)
		if err != nil {
			return nil, nil, err
		}
		result, start := Result{Solver: spec.Solver}, time.Now()
		err = run.Finish(ctx, func(s progress.Step) {
			result.Trace = append(result.Trace, trace.Line{
				Iteration: s.Iteration, Objective: trace.Number(s.Objective), Nonzeros: s.Nonzeros,
				Rounds: counted.rounds, Bytes: counted.bytes, Seconds: time.Since(start).Seconds(),
			})
		})
		if err != nil {
			return nil, nil, err
		}
		result.Status, notices = run.Model().Fit.Status, run.Notices()
		results = append(results, result)
	}
	return results, notices, nil
}

// A meter counts the rounds that pass through it, and what they would weigh on the wire.
type meter struct {
	round.Runner
	rounds, bytes int64
}

func (m *meter) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	reply, err := m.Runner.Run(ctx, request)
	m.rounds++
	m.bytes += int64(proto.Size(request) + proto.Size(reply))
	return reply, err
}
