package fit

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A batcher lets lanes share their rounds. It holds their requests until every lane that is still working
// has made one, and sends them as one. Queries do not influence one another, so no answer depends on
// what it was sent with.
type batcher struct {
	runner round.Runner

	mu sync.Mutex
	// working is 0 outside together, and then requests pass straight through.
	working int
	held    []*heldRequest
}

func newBatcher(runner round.Runner) *batcher { return &batcher{runner: round.NewMemo(runner)} }

type heldRequest struct {
	request *ppgdpb.Request
	reply   *ppgdpb.Reply
	err     error
	done    chan struct{}
}

// together runs work for each of the lanes at once, and returns the first error.
func (b *batcher) together(ctx context.Context, lanes []int, work func(lane int) error) error {
	if len(lanes) == 1 {
		return work(lanes[0])
	}
	b.working = len(lanes)
	var group errgroup.Group
	for _, lane := range lanes {
		group.Go(func() error {
			defer b.update(ctx, func() { b.working-- })
			return work(lane)
		})
	}
	return group.Wait()
}

// Run implements round.Runner.
func (b *batcher) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	h := &heldRequest{request: request, done: make(chan struct{})}
	b.update(ctx, func() { b.held = append(b.held, h) })
	<-h.done
	return h.reply, h.err
}

// update applies a change, and sends the held requests if no lane is left to wait for.
func (b *batcher) update(ctx context.Context, change func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change()
	if len(b.held) < b.working {
		return
	}
	// Lanes ask about one problem, except while some measure their step.
	for len(b.held) > 0 {
		var same, others []*heldRequest
		for _, h := range b.held {
			if h.request.GetProblem().GetLoss() == b.held[0].request.GetProblem().GetLoss() {
				same = append(same, h)
			} else {
				others = append(others, h)
			}
		}
		b.send(ctx, same)
		b.held = others
	}
}

func (b *batcher) send(ctx context.Context, held []*heldRequest) {
	joint := &ppgdpb.Request{Problem: held[0].request.GetProblem()}
	for _, h := range held {
		joint.Queries = append(joint.Queries, h.request.GetQueries()...)
	}
	reply, err := b.runner.Run(ctx, joint)
	answers := reply.GetAnswers()
	for _, h := range held {
		if h.err = err; err == nil {
			n := len(h.request.GetQueries())
			h.reply, answers = &ppgdpb.Reply{Answers: answers[:n:n]}, answers[n:]
		}
		close(h.done)
	}
}
