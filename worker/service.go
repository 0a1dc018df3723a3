package worker

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/relay"
	"github.com/ppgd/ppgd/internal/compute/holder"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/progress"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

// service implements link.Service.
type service struct {
	config Config
	relay  relay.Relay

	// turn admits one round at a time. Its holder may use holder and sets.
	turn   chan struct{}
	holder atomic.Pointer[holder.Holder]
	sets   []dataset.Record

	// calls counts those that were admitted.
	calls atomic.Uint64

	mu      sync.Mutex
	id      string
	watcher *job.Watcher
	state   progress.WorkerState
}

func newService(config Config) *service {
	return &service{config: config, turn: make(chan struct{}, 1)}
}

func (s *service) enrol(id string, watcher *job.Watcher) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.id, s.watcher = id, watcher
}

func (s *service) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

func (s *service) setReady(ready bool) { s.update(func() { s.state.Ready = ready }) }

func (s *service) describe() progress.WorkerState {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// admit returns the job's view once etcd, as far as this worker last heard, names the caller as leader.
func (s *service) admit(ctx context.Context, caller *ppgdpb.Caller) (*job.View, error) {
	s.mu.Lock()
	id, watcher := s.id, s.watcher
	s.mu.Unlock()
	if watcher == nil || caller.GetWorker() != id {
		return nil, errors.New("the call is meant for another worker")
	}
	term := caller.GetTerm()
	view, err := watcher.Await(ctx, func(v *job.View) bool {
		return v.Over(term) || v.Term() == term && v.Revision >= caller.GetRevision()
	})
	if err != nil {
		return nil, err
	}
	if view.Over(term) {
		return nil, job.ErrDeposed
	}
	s.calls.Add(1)
	return view, nil
}

// begin admits a call and waits for its turn, which end gives back.
func (s *service) begin(ctx context.Context, caller *ppgdpb.Caller) (*job.View, error) {
	view, err := s.admit(ctx, caller)
	if err != nil {
		return nil, err
	}
	select {
	case s.turn <- struct{}{}:
		return view, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *service) end() { <-s.turn }

func (s *service) Greet(ctx context.Context, request *ppgdpb.GreetRequest) (*ppgdpb.GreetResponse, error) {
	if _, err := s.begin(ctx, request.GetCaller()); err != nil {
		return nil, err
	}
	defer s.end()
	response := &ppgdpb.GreetResponse{}
	if h := s.holder.Load(); h != nil {
		response.Resident = h.AtHand()
	}
	return response, nil
}

func (s *service) Round(ctx context.Context, request *ppgdpb.RoundRequest) (*ppgdpb.Reply, *ppgdpb.Receipt, error) {
	if request.GetRelay() == nil {
		reply, err := s.sum(ctx, request)
		return reply, nil, err
	}
	// No other worker is called on the word of a deposed leader.
	if _, err := s.admit(ctx, request.GetCaller()); err != nil {
		return nil, nil, err
	}
	return s.relay.Round(ctx, request, s.sum)
}

// sum answers for this worker's own shards.
func (s *service) sum(ctx context.Context, request *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) {
	view, err := s.begin(ctx, request.GetCaller())
	if err != nil {
		return nil, err
	}
	defer s.end()
	h, err := s.hold(ctx, view.Definition, request)
	if err != nil || request.GetRequest() == nil {
		return nil, err
	}
	reply, err := h.Sum(ctx, request.GetSum(), request.GetRequest())
	if err != nil {
		return nil, err
	}
	rows, _ := h.Size(request.GetSum())
	s.update(func() { s.state.Rounds, s.state.Rows = s.state.Rounds+1, s.state.Rows+rows })
	return reply, nil
}

// hold loads the shards of a call.
func (s *service) hold(ctx context.Context, definition *job.Definition, request *ppgdpb.RoundRequest) (*holder.Holder, error) {
	h, err := s.open(ctx, definition)
	if err != nil {
		return nil, err
	}
	changed, err := h.Hold(ctx, request.GetHold(), request.GetRequest())
	if err != nil || !changed {
		return h, err
	}
	if s.config.OwnsProcess && s.config.MemoryBytes == 0 {
		debug.SetMemoryLimit(h.HeapLimit())
	}
	_, bytes := h.Size(request.GetHold())
	s.update(func() { s.state.Shards, s.state.Bytes = len(request.GetHold()), bytes })
	return h, nil
}

// open returns the holder of the data that etcd has on record for the job. No call can name other files.
func (s *service) open(ctx context.Context, definition *job.Definition) (*holder.Holder, error) {
	if definition == nil {
		return nil, errors.New("the job has no shards yet")
	}
	h := s.holder.Load()
	if h != nil && slices.Equal(s.sets, definition.Sets) {
		return h, nil
	}
	if h != nil {
		s.holder.Store(nil)
		h.Close()
	}
	data, err := dataset.Open(ctx, definition.Sets, shard.ReadManifestOnly)
	if err != nil {
		return nil, err
	}
	budget := holder.NewBudget(data, s.config.Threads, s.config.MemoryBytes)
	if h, err = holder.New(ctx, data, budget); err != nil {
		return nil, err
	}
	if s.config.OwnsProcess {
		// What conversion left behind must go before the shards arrive. Pooled buffers take two collections.
		runtime.GC()
		debug.FreeOSMemory()
	}
	s.holder.Store(h)
	s.sets = definition.Sets
	return h, nil
}

func (s *service) Convert(ctx context.Context, request *ppgdpb.ConvertRequest) ([]byte, error) {
	view, err := s.admit(ctx, request.GetCaller())
	if err != nil {
		return nil, err
	}
	if view.Definition != nil {
		return nil, fmt.Errorf("job %s has its shards, so this worker reads no other files", s.config.Job.Name)
	}
	return ingest.Do(ctx, request.GetTask())
}

// Ticks counts work that is done: blocks summed, and bytes read or written. Processor time would also count
// a handler that spins.
func (s *service) Ticks() (ticks uint64) {
	if h := s.holder.Load(); h != nil {
		ticks = h.Ticks()
	}
	return ticks + storage.Moved() + s.relay.Ticks()
}

// close frees the shards once no round uses them. It does not wait, as a round may be stuck for good.
func (s *service) close() {
	go func() {
		s.turn <- struct{}{}
		if h := s.holder.Swap(nil); h != nil {
			h.Close()
		}
	}()
}
