package pool

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/cluster/relay"
	"github.com/ppgd/ppgd/internal/compute/holder"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

var must = clustertest.Must

// A faulty worker sums real shards, and then lets a test spoil the result.
type faulty struct {
	holder *holder.Holder
	turn   chan struct{}
	spoil  func(*ppgdpb.Reply) error
	summed atomic.Int32
	relay  relay.Relay
}

func (f *faulty) Ticks() uint64 { return f.relay.Ticks() }

func (f *faulty) Greet(context.Context, *ppgdpb.GreetRequest) (*ppgdpb.GreetResponse, error) {
	return &ppgdpb.GreetResponse{}, nil
}

func (f *faulty) Round(ctx context.Context, request *ppgdpb.RoundRequest) (*ppgdpb.Reply, *ppgdpb.Receipt, error) {
	if request.Relay != nil {
		return f.relay.Round(ctx, request, f.sum)
	}
	reply, err := f.sum(ctx, request)
	return reply, nil, err
}

func (f *faulty) sum(ctx context.Context, request *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) {
	f.turn <- struct{}{}
	defer func() { <-f.turn }()
	if _, err := f.holder.Hold(ctx, request.Hold, request.Request); err != nil || request.Request == nil {
		return nil, err
	}
	f.summed.Add(int32(len(request.Sum)))
	reply, err := f.holder.Sum(ctx, request.Sum, request.Request)
	return reply, errors.Join(err, f.spoil(reply))
}

func (f *faulty) Convert(_ context.Context, request *ppgdpb.ConvertRequest) ([]byte, error) {
	return request.Task, f.spoil(&ppgdpb.Reply{Answers: []*ppgdpb.Answer{{}}})
}

func sound(*ppgdpb.Reply) error  { return nil }
func broken(*ppgdpb.Reply) error { return errors.New("the disk is on fire") }

func startWorkers(t *testing.T, data dataset.Data, timeout time.Duration, spoilers ...func(*ppgdpb.Reply) error) (Config, []*faulty) {
	j := clustertest.Open(t, clustertest.Embedded(t))
	var workers []*faulty
	for _, spoil := range spoilers {
		h, err := holder.New(t.Context(), data, holder.NewBudget(data, 1, 0))
		must(t, err)
		w := &faulty{holder: h, turn: make(chan struct{}, 1), spoil: spoil}
		w.relay.Open(t.Context(), j, nil)
		server, err := link.Serve(w, link.Endpoint{Listen: "127.0.0.1:0"})
		must(t, err)
		t.Cleanup(func() { server.Close(0) })
		_, err = j.Register(t.Context(), job.Worker{Address: server.Address, Protocol: job.Protocol}, clustertest.Deadline, func(string) {})
		must(t, err)
		workers = append(workers, w)
	}
	watcher, err := j.Watch(t.Context())
	must(t, err)
	return Config{
		Job: j.Name, Watcher: watcher, Dialer: link.NewDialer(nil, false), Patience: clustertest.Deadline, Timeout: timeout,
		Report: func(func(*progress.Job)) {},
	}, workers
}

func gradient(t *testing.T, config Config, data dataset.Data) ([]float64, error) {
	p := New(config, data)
	defer p.Close()
	must(t, p.Load(t.Context(), len(config.Watcher.View().Workers)))
	reply, err := p.Run(t.Context(), clustertest.Gradient())
	if err != nil {
		return nil, err
	}
	return reply.Answers[0].Gradient, nil
}

func TestOnlyAFailedWorkersShardsAreAskedAgain(t *testing.T) {
	data := clustertest.Shards(t, 12, 64, 5)
	config, _ := startWorkers(t, data, clustertest.Deadline, sound)
	want, err := gradient(t, config, data)
	must(t, err)
	short := func(reply *ppgdpb.Reply) error {
		reply.Answers[0].Gradient = reply.Answers[0].Gradient[1:]
		return nil
	}
	config, workers := startWorkers(t, data, clustertest.Deadline, sound, broken, short)
	if got, err := gradient(t, config, data); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
	if summed := workers[0].summed.Load(); summed != 12 {
		t.Errorf("the sound worker summed %d shards, want each of the 12 once", summed)
	}
}

func TestATreeGivesTheSameSumsForTheTrafficOfFourWorkers(t *testing.T) {
	data := clustertest.Shards(t, 32, 16, 1000)
	var replies []*ppgdpb.Reply
	var traffic []int64
	for _, workers := range []int{1, 32} {
		config, _ := startWorkers(t, data, clustertest.Deadline, slices.Repeat([]func(*ppgdpb.Reply) error{sound}, workers)...)
		p := New(config, data)
		defer p.Close()
		must(t, p.Load(t.Context(), workers))
		reply, err := p.Run(t.Context(), clustertest.Gradient())
		must(t, err)
		replies, traffic = append(replies, reply), append(traffic, p.Totals().Bytes)
	}
	if !slices.Equal(replies[0].Answers[0].Gradient, replies[1].Answers[0].Gradient) {
		t.Error("the tree gave other sums than one worker")
	}
	if ratio := float64(traffic[1]) / float64(traffic[0]); ratio < DefaultFanOut-0.5 || ratio > DefaultFanOut+0.5 {
		t.Errorf("the leader's traffic was %v bytes", traffic)
	}
}

func TestAWorkerThatFailsInTheMiddleOfATreeLosesNoSums(t *testing.T) {
	data := clustertest.Shards(t, 12, 64, 5)
	config, _ := startWorkers(t, data, clustertest.Deadline, sound)
	want, err := gradient(t, config, data)
	must(t, err)
	thaw := make(chan struct{})
	defer close(thaw)
	stuck := func(*ppgdpb.Reply) error { <-thaw; return nil }
	for name, spoil := range map[string]func(*ppgdpb.Reply) error{"broken": broken, "stuck": stuck} {
		config, _ = startWorkers(t, data, clustertest.Deadline, sound, spoil, sound, sound)
		config.FanOut, config.Patience = 1, time.Second
		if got, err := gradient(t, config, data); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v (%v), want %v", name, got, err, want)
		}
	}
}

func TestWorkersThatGreetButNeverAnswerAreNoWorkers(t *testing.T) {
	data := clustertest.Shards(t, 4, 64, 5)
	config, _ := startWorkers(t, data, 2*time.Second, broken, broken)
	if _, err := gradient(t, config, data); err == nil || !strings.Contains(err.Error(), "on fire") || fault.IsInput(err) {
		t.Errorf("got %v, want the workers' failure", err)
	}
}

func TestAFailedTaskGoesToAnotherWorkerUnlessItsInputIsBad(t *testing.T) {
	data := clustertest.Shards(t, 1, 64, 5)
	config, _ := startWorkers(t, data, clustertest.Deadline, broken, sound, broken)
	converter := NewConverter(config)
	defer converter.Close()
	if got, err := converter.Do(t.Context(), []byte("task")); err != nil || string(got) != "task" {
		t.Errorf("got %q, with %v", got, err)
	}
	config, _ = startWorkers(t, data, clustertest.Deadline, func(*ppgdpb.Reply) error { return fault.Inputf("line 3 is bad") })
	converter = NewConverter(config)
	defer converter.Close()
	if _, err := converter.Do(t.Context(), []byte("task")); !fault.IsInput(err) {
		t.Errorf("bad input gave %v", err)
	}
}
