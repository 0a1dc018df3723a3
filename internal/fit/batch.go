package fit

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A gate lets lanes share their rounds: it holds their requests until every lane that is still working
// has made one, and sends them as one. Queries do not influence one another, so no answer depends on
// what it was sent with.
type gate struct {
	runner round.Runner

	mu sync.Mutex
	// working is 0 outside together, and then requests pass straight through.
	working int
	held    []*heldRequest
}

type heldRequest struct {
	request *ppgdpb.Request
	reply   *ppgdpb.Reply
	err     error
	done    chan struct{}
}

// together runs work for each of the lanes at once, and returns the first error.
func (g *gate) together(ctx context.Context, lanes []int, work func(lane int) error) error {
	if len(lanes) == 1 {
		return work(lanes[0])
	}
	g.working = len(lanes)
	var group errgroup.Group
	for _, lane := range lanes {
		group.Go(func() error {
			defer g.update(ctx, func() { g.working-- })
			return work(lane)
		})
	}
	return group.Wait()
}

// Run implements round.Runner.
func (g *gate) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	h := &heldRequest{request: request, done: make(chan struct{})}
	g.update(ctx, func() { g.held = append(g.held, h) })
	<-h.done
	return h.reply, h.err
}

// update applies a change, and opens the gate if no lane is left to wait for.
func (g *gate) update(ctx context.Context, change func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change()
	if len(g.held) < g.working {
		return
	}
	// Lanes ask about one problem, except while some measure their step.
	for len(g.held) > 0 {
		var same, others []*heldRequest
		for _, h := range g.held {
			if h.request.GetProblem().GetLoss() == g.held[0].request.GetProblem().GetLoss() {
				same = append(same, h)
			} else {
				others = append(others, h)
			}
		}
		g.send(ctx, same)
		g.held = others
	}
}

func (g *gate) send(ctx context.Context, held []*heldRequest) {
	joint := &ppgdpb.Request{Problem: held[0].request.GetProblem()}
	for _, h := range held {
		joint.Queries = append(joint.Queries, h.request.GetQueries()...)
	}
	reply, err := g.runner.Run(ctx, joint)
	answers := reply.GetAnswers()
	for _, h := range held {
		if h.err = err; err == nil {
			n := len(h.request.GetQueries())
			h.reply, answers = &ppgdpb.Reply{Answers: answers[:n:n]}, answers[n:]
		}
		close(h.done)
	}
}
