package chaos

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

var (
	schedules = flag.Int("schedules", 6, "run this many fault schedules")
	firstSeed = flag.Int("seed", 0, "the seed of the first schedule")
)

const (
	faultsPerSchedule = 4
	chaosLease        = time.Second
	// pastLease is how long a fault must last for a lease to be sure to run out.
	pastLease = 2 * chaosLease
)

// A storm is one schedule of faults against one job.
type storm struct {
	*cluster
	random *rand.Rand
	shards []string
	// ended holds the processes that a fault ended, whose exit codes say nothing.
	ended map[*node]bool
	// blind tells that the trace may be behind the fit.
	blind atomic.Bool
}

var faults = map[string]func(*storm){
	"kill worker":             func(s *storm) { s.replaceWorker(syscall.SIGKILL) },
	"drain worker":            func(s *storm) { s.replaceWorker(syscall.SIGTERM) },
	"add streaming worker":    func(s *storm) { s.worker("--memory", "1MB") },
	"freeze worker":           func(s *storm) { s.freeze(s.anyWorker()) },
	"hang handlers":           (*storm).hang,
	"slow worker":             func(s *storm) { s.anyWorker().link.SetRoundTrip(10 * s.roundTrip) },
	"cut worker off":          func(s *storm) { s.during(s.anyWorker().link.Cut()) },
	"cut worker from etcd":    func(s *storm) { s.during(s.anyWorker().cutEtcd()) },
	"cut worker from all":     (*storm).partitionWorker,
	"cut worker from leader":  (*storm).cutWorkerFromLeader,
	"cut worker from workers": func(s *storm) { s.during(s.part(s.anyWorker())) },
	"cut all workers apart":   func(s *storm) { s.during(s.part(s.workers...)) },
	"kill two workers":        (*storm).killTwoWorkers,
	"hang up on leader":       func(s *storm) { s.replaceLeader(syscall.SIGHUP) },
	"kill leader":             func(s *storm) { s.replaceLeader(syscall.SIGKILL) },
	"terminate leader":        func(s *storm) { s.replaceLeader(syscall.SIGTERM) },
	"freeze leader":           func(s *storm) { s.freeze(s.leader()) },
	"cut leader from etcd":    func(s *storm) { s.during(s.leader().cutEtcd()) },
	"damage checkpoint":       (*storm).damageCheckpoint,
	"restart etcd":            func(s *storm) { s.withoutEtcd(s.restartEtcd) },
	"change etcd leader":      func(s *storm) { s.withoutEtcd(s.killEtcdLeader) },
	"isolate etcd member":     func(s *storm) { s.withoutEtcd(s.isolateEtcdMember) },
	"fill etcd":               func(s *storm) { s.during(s.etcd.Fill()) },
	"freeze etcd":             func(s *storm) { s.withoutEtcd(s.freezeEtcd) },
}

// schedule deals the faults out in shuffled decks, so that every six schedules cover them all.
func schedule(seed int) []string {
	deck := slices.Sorted(maps.Keys(faults))
	hands := len(deck) / faultsPerSchedule
	rand.New(rand.NewPCG(uint64(seed/hands), 1)).Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
	return deck[seed%hands*faultsPerSchedule:][:faultsPerSchedule]
}

func TestChaos(t *testing.T) {
	t.Parallel()
	want := undisturbed(t, words(example), dataFlags, pathFit)
	for seed := *firstSeed; seed < *firstSeed+*schedules; seed++ {
		t.Run(fmt.Sprint("seed-", seed), func(t *testing.T) {
			t.Parallel()
			weather(t, seed, want)
		})
	}
}

func weather(t *testing.T, seed int, want result) {
	names, members := schedule(seed), 1
	if slices.Contains(names, "change etcd leader") || slices.Contains(names, "isolate etcd member") {
		members = 3
	}
	s := &storm{
		cluster: newJob(t, clustertest.StartEtcd(t, members, mtls.Files{}), "job", pathFit),
		random:  rand.New(rand.NewPCG(uint64(seed), 2)), ended: map[*node]bool{},
	}
	s.lease, s.roundTrip, s.shards = chaosLease.String(), 10*time.Millisecond, s.shard()
	// A small fan-out makes a tree of few processes: a chain of three, or two with two below the first.
	fanOut := 1 + s.random.IntN(2)
	s.leading = words("--fan-out", fmt.Sprint(fanOut))
	if s.random.IntN(2) == 0 {
		s.secure()
	}
	for range 2 + fanOut {
		s.worker()
	}
	for range 1 + s.random.IntN(2) {
		s.coordinator()
	}
	s.advance(1)
	release := s.holdAt(len(want.trace) * 2 / 3)
	defer release()
	for i, name := range names {
		// The faults are spread over the fit, unless one follows the last at once.
		if s.random.IntN(3) > 0 {
			eventually(t, "the fit to go on", func() bool { return s.iteration() >= len(want.trace)*(2*i+1)/(3*len(names)) })
		}
		time.Sleep(time.Duration(s.random.IntN(100)) * time.Millisecond)
		t.Logf("at iteration %d: %s", s.iteration(), name)
		faults[name](s)
	}
	release()
	s.hurry()
	for _, n := range slices.Concat(s.coordinators, s.workers) {
		if !s.ended[n] {
			n.Expect(0)
		}
	}
	want.expect(t, s.out(), s.tracePath())
}

// holdAt cuts every worker off while the fit is past an iteration, so that it cannot finish with faults
// still to come.
func (s *storm) holdAt(iteration int) (release func()) {
	ctx, cancel := context.WithCancel(s.tb.Context())
	var watching sync.WaitGroup
	watching.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			s.held.Store(s.blind.Load() || s.iteration() >= iteration)
		}
		s.held.Store(false)
	})
	return func() {
		cancel()
		watching.Wait()
	}
}

// during lets a fault last for less than the lease, or more.
func (s *storm) during(heal func()) {
	time.Sleep([]time.Duration{chaosLease / 3, pastLease, pastLease}[s.random.IntN(3)])
	heal()
}

func (s *storm) freeze(n *node) {
	n.Signal(syscall.SIGSTOP)
	s.during(func() { n.Signal(syscall.SIGCONT) })
}

func (s *storm) partitionWorker() {
	w := s.anyWorker()
	s.during(clustertest.Together(w.link.Cut(), s.part(w), w.cutEtcd()))
}

func (s *storm) cutWorkerFromLeader() { s.during(s.anyWorker().link.CutFrom(s.leader().Process)) }

func (s *storm) killTwoWorkers() {
	s.end(s.anyWorker(), syscall.SIGKILL)
	s.replaceWorker(syscall.SIGKILL)
	s.worker()
}

func (s *storm) anyWorker() *node {
	live := slices.DeleteFunc(slices.Clone(s.workers), func(n *node) bool { return s.ended[n] })
	return live[s.random.IntN(len(live))]
}

func (s *storm) leader() (leader *node) {
	s.awaitStatus("a live leader", func(r report) bool {
		for _, n := range s.coordinators {
			if r.Leader != nil && r.Leader.PID == n.PID() && !s.ended[n] {
				leader = n
			}
		}
		return leader != nil
	})
	return leader
}

func (s *storm) end(n *node, signal os.Signal) {
	s.ended[n] = true
	n.Signal(signal)
	if code := n.Wait().ExitCode(); code == 0 || code == 2 {
		s.tb.Fatalf("%s exited with %d on %v", n, code, signal)
	}
}

func (s *storm) replaceWorker(signal os.Signal) {
	s.end(s.anyWorker(), signal)
	s.worker()
}

func (s *storm) replaceLeader(signal os.Signal) {
	s.end(s.leader(), signal)
	s.coordinator()
}

// hang has the workers that take over a dead one's shards hang in their handlers, with their leases alive.
func (s *storm) hang() {
	undo := jam(s.tb, s.shards)
	s.end(s.anyWorker(), syscall.SIGKILL)
	time.Sleep(chaosLease / 2)
	undo()
	s.worker()
}

func (s *storm) damageCheckpoint() {
	s.awaitCheckpoint()
	s.end(s.leader(), syscall.SIGKILL)
	client := s.etcd.Client("", "")
	var keys *clientv3.GetResponse
	eventually(s.tb, "etcd to answer", func() bool {
		var err error
		if keys, err = client.Get(s.tb.Context(), "/ppgd/job/saved/state/", clientv3.WithPrefix(), clientv3.WithKeysOnly()); err != nil {
			return false
		}
		for _, kv := range slices.Backward(keys.Kvs) {
			if checkpoint, ok := strings.CutSuffix(string(kv.Key), "/commit"); ok {
				_, err = client.Put(s.tb.Context(), checkpoint+"/0000", "damage")
				break
			}
		}
		return err == nil
	})
	s.coordinator()
}

// withoutEtcd holds the fit during the later part of an outage. Rounds go on without etcd but the trace
// waits, so the fit could otherwise finish unseen.
func (s *storm) withoutEtcd(outage func()) {
	soon := time.AfterFunc(chaosLease/2, func() { s.blind.Store(true) })
	outage()
	s.leader()
	if !soon.Stop() {
		// The leader may still be waiting to dial again.
		time.Sleep(pastLease)
	}
	s.blind.Store(false)
}

func (s *storm) freezeEtcd() { s.freeze(&node{Process: s.etcd.Member(s.etcd.Leader())}) }

func (s *storm) isolateEtcdMember() { s.during(s.etcd.Isolate(s.random.IntN(s.etcd.Size()))) }

func (s *storm) restartEtcd() {
	for i := range s.etcd.Size() {
		s.etcd.Member(i).Kill()
	}
	s.during(func() {
		for i := range s.etcd.Size() {
			s.etcd.StartMember(i)
		}
	})
}

func (s *storm) killEtcdLeader() {
	leader := s.etcd.Leader()
	s.etcd.Member(leader).Kill()
	s.etcd.Leader()
	s.etcd.StartMember(leader)
}
