package worker_test

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/worker"
)

var must = clustertest.Must

// A rig is one worker, and a leader's means of calling it.
type rig struct {
	t      *testing.T
	job    *job.Job
	worker *worker.Worker
	id     string
	link   link.Link
	stop   context.CancelFunc
	done   chan error
}

func newRig(t *testing.T) *rig {
	at := clustertest.Embedded(t)
	r := &rig{t: t, job: clustertest.Open(t, at), worker: worker.New(worker.Config{Job: at, Lease: clustertest.Deadline}), done: make(chan error, 1)}
	ctx, stop := context.WithCancel(t.Context())
	r.stop = stop
	go func() {
		r.done <- r.worker.Run(ctx)
		close(r.done)
	}()
	t.Cleanup(func() { t.Log("the worker returned", <-r.done) })
	watcher, err := r.job.Watch(t.Context())
	must(t, err)
	view, err := watcher.Await(t.Context(), func(v *job.View) bool { return len(v.Workers) == 1 })
	must(t, err)
	r.id = view.Workers[0].ID
	r.link, err = link.NewDialer(nil, false).Dial(view.Workers[0].Address, false)
	must(t, err)
	t.Cleanup(r.link.Close)
	return r
}

// lead starts a term for some sets, and returns its caller.
func (r *rig) lead(sets []dataset.Record) (*job.Term, *ppgdpb.Caller) {
	term := clustertest.Stand(r.t, r.job)
	revision, err := term.Define(r.t.Context(), job.Definition{Sets: sets})
	must(r.t, err)
	return term, &ppgdpb.Caller{Term: term.Number, Worker: r.id, Revision: revision}
}

func (r *rig) round(caller *ppgdpb.Caller, shards ...uint32) error {
	head := &ppgdpb.RoundRequest{Caller: caller, Hold: shards, Sum: shards}
	answer, err := r.link.Round(head, link.NewQuestion(clustertest.Gradient(), 5))(r.t.Context(), clustertest.Deadline)
	answer.Release()
	return err
}

func TestAWorkerRefusesADeposedLeader(t *testing.T) {
	r, sets := newRig(t), clustertest.Shards(t, 3, 64, 5).Records()
	term, old := r.lead(sets)
	must(t, r.round(old, 0, 2))
	term.Revoke()
	_, current := r.lead(sets)
	greeting, err := r.link.Greet(t.Context(), &ppgdpb.GreetRequest{Caller: current}, clustertest.Deadline)
	if err != nil || len(greeting.Resident) != 2 {
		t.Errorf("the new leader was told %v, with %v", greeting, err)
	}
	if err := r.round(old, 1); !errors.Is(err, job.ErrDeposed) {
		t.Errorf("the deposed leader got %v", err)
	}
	if state := r.worker.State(); state.Shards != 2 || state.Rounds != 1 || state.Rows != 128 {
		t.Errorf("the refused call left the worker as %+v", state)
	}
}

func TestAWorkerReadsOnlyItsJobsShards(t *testing.T) {
	r, sets := newRig(t), clustertest.Shards(t, 3, 64, 5).Records()
	term, caller := r.lead(sets)
	if err := r.round(caller, 3); err == nil {
		t.Error("it took a shard that the manifest lacks")
	}
	if err := r.round(&ppgdpb.Caller{Term: caller.Term, Worker: "another"}, 0); err == nil {
		t.Error("it answered a call for another worker")
	}
	_, err := r.link.Convert(t.Context(), &ppgdpb.ConvertRequest{Caller: caller}, clustertest.Deadline)
	if err == nil || !strings.Contains(err.Error(), "reads no other files") {
		t.Errorf("a conversion in a job that has its shards gave %v", err)
	}
	term.Revoke()
	sets[0].Dir = clustertest.Shards(t, 2, 64, 5)[0].Dir
	if _, caller = r.lead(sets); !fault.IsInput(r.round(caller, 0)) {
		t.Error("it read a folder whose manifest is not the job's")
	}
}

func TestAWorkerCallsOnlyMembersAndOnlyForItsLeader(t *testing.T) {
	r, sets := newRig(t), clustertest.Shards(t, 2, 64, 5).Records()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	dialled := make(chan struct{})
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			close(dialled)
			<-t.Context().Done()
		}
	}()
	// The listener is a member that never answers.
	member, err := r.job.Register(t.Context(), job.Worker{Address: listener.Addr().String()}, clustertest.Deadline, func(string) {})
	must(t, err)
	relay := func(caller *ppgdpb.Caller, to string) (failure string, err error) {
		branch := &ppgdpb.Branch{Worker: to, Hold: []uint32{1}, PatienceMillis: uint64(clustertest.Deadline.Milliseconds())}
		head := &ppgdpb.RoundRequest{Caller: caller, Hold: []uint32{0}, Sum: []uint32{0}, Relay: &ppgdpb.Relay{Branches: []*ppgdpb.Branch{branch}, Features: 5}}
		answer, err := r.link.Round(head, link.NewQuestion(clustertest.Gradient(), 5))(t.Context(), clustertest.Deadline)
		if answer.Release(); err != nil {
			return "", err
		}
		return answer.Receipt.Branches[0].Failure, nil
	}

	term, old := r.lead(sets)
	term.Revoke()
	_, current := r.lead(sets)
	for _, stranger := range []string{"0123456789abcdef", listener.Addr().String(), ""} {
		if failure, err := relay(current, stranger); err != nil || failure != job.ErrLeft.Error() {
			t.Errorf("a branch to %q gave %q, with %v", stranger, failure, err)
		}
	}
	if _, err := relay(old, member.Name()); !errors.Is(err, job.ErrDeposed) {
		t.Errorf("the deposed leader got %v", err)
	}
	select {
	case <-dialled:
		t.Fatal("the worker dialled without cause")
	default:
	}
	go func() {
		<-dialled
		member.Revoke()
	}()
	if failure, err := relay(current, member.Name()); err != nil || failure != job.ErrLeft.Error() {
		t.Errorf("a branch to a member that left during the call gave %q, with %v", failure, err)
	}
	r.stop()
}

func TestUsingTheProcessorIsNoProgress(t *testing.T) {
	r, sets := newRig(t), clustertest.Shards(t, 1, 64, 5).Records()
	// The handler gets nowhere, as its manifest is a pipe with no writer, while the process spins.
	manifest := filepath.Join(sets[0].Dir, packed.ManifestName)
	must(t, errors.Join(os.Remove(manifest), syscall.Mkfifo(manifest, 0o600)))
	ctx, cancel := context.WithTimeout(t.Context(), clustertest.Deadline)
	defer cancel()
	go func() {
		for ctx.Err() == nil {
			runtime.Gosched()
		}
	}()
	_, caller := r.lead(sets)
	head := &ppgdpb.RoundRequest{Caller: caller, Hold: []uint32{0}}
	if _, err := r.link.Round(head, link.NewQuestion(nil, 0))(ctx, time.Second); !errors.Is(err, link.ErrStalled) {
		t.Errorf("the call ended with %v", err)
	}
	must(t, os.WriteFile(manifest, nil, 0o600))
}

func TestHowAWorkerEnds(t *testing.T) {
	for ending, met := range map[job.Ending]func(error) bool{
		job.Finished:  func(err error) bool { return err == nil },
		job.Cancelled: func(err error) bool { return err == nil },
		job.Failed:    fault.IsInput,
		"drained":     func(err error) bool { return errors.Is(err, context.Canceled) },
	} {
		r := newRig(t)
		if ending == "drained" {
			r.stop()
		} else {
			must(t, clustertest.Stand(t, r.job).End(t.Context(), job.Outcome{Ending: ending}, job.Status{}))
		}
		if err := <-r.done; !met(err) {
			t.Errorf("%s: the worker returned %v", ending, err)
		}
		view, err := r.job.Read(t.Context())
		if must(t, err); ending != "drained" && len(view.Workers) > 0 {
			t.Errorf("%s: the worker is still listed", ending)
		}
	}
}
