package assign

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"
)

const (
	testShardBytes = 1000
	testPatience   = 10 * time.Second
	testFanOut     = 4
	noLimit        = math.MaxInt64
)

// A bench drives a table whose workers all answer.
type bench struct {
	*Table
	now time.Duration
	// perShard is how long a worker takes for a shard, if not a millisecond.
	perShard map[string]time.Duration
	resident map[string][]uint32
}

func newBench(shards int, workers ...Worker) *bench {
	b := &bench{Table: New(slices.Repeat([]int64{testShardBytes}, shards), testPatience, testFanOut), perShard: map[string]time.Duration{}}
	b.join(workers...)
	return b
}

func plain(ids ...string) (workers []Worker) {
	for _, id := range ids {
		workers = append(workers, Worker{ID: id, Threads: 1, Room: noLimit})
	}
	return workers
}

func everything(int) bool { return true }

func (b *bench) join(workers ...Worker) {
	for _, w := range workers {
		b.Join(w)
	}
	b.answer()
}

func (b *bench) answer() {
	calls, _ := b.Calls(b.now)
	for _, call := range calls {
		took := time.Duration(len(call.Sum)) * max(b.perShard[call.Worker], time.Millisecond)
		b.Succeed(call, Answer{Took: took, Resident: b.resident[call.Worker]}, b.now)
	}
}

func (b *bench) rounds(n int) {
	for range n {
		for b.Begin(false, everything); !b.Complete(); {
			b.answer()
		}
	}
}

func (b *bench) expect(t *testing.T, moves int64, shards map[string]int) {
	t.Helper()
	got := map[string]int{}
	for _, share := range b.Shares() {
		got[share.ID] = share.Shards
	}
	if !maps.Equal(got, shards) || b.Moves() != moves {
		t.Fatalf("shares %v after %d moves, want %v after %d", got, b.Moves(), shards, moves)
	}
}

func TestChangesOfMembershipMoveTheFewestShards(t *testing.T) {
	b := newBench(60, plain("a", "b", "c")...)
	b.rounds(1)
	b.expect(t, 0, map[string]int{"a": 20, "b": 20, "c": 20})
	b.join(plain("d")...)
	b.rounds(2)
	b.expect(t, 15, map[string]int{"a": 15, "b": 15, "c": 15, "d": 15})
	b.Leave("a")
	b.rounds(1)
	b.expect(t, 30, map[string]int{"b": 20, "c": 20, "d": 20})
}

func TestSharesFollowThreadsAndRoom(t *testing.T) {
	for name, c := range map[string]struct {
		a, b Worker
		want map[string]int
	}{
		"threads":       {Worker{ID: "a", Threads: 1, Room: noLimit}, Worker{ID: "b", Threads: 3, Room: noLimit}, map[string]int{"a": 10, "b": 30}},
		"one is small":  {Worker{ID: "a", Threads: 8, Room: 5500}, Worker{ID: "b", Threads: 1, Room: noLimit}, map[string]int{"a": 5, "b": 35}},
		"just enough":   {Worker{ID: "a", Threads: 1, Room: 30000}, Worker{ID: "b", Threads: 4, Room: 10000}, map[string]int{"a": 30, "b": 10}},
		"all too small": {Worker{ID: "a", Threads: 1, Room: 4000}, Worker{ID: "b", Threads: 1, Room: 0}, map[string]int{"a": 20, "b": 20}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(40, c.a, c.b)
			b.rounds(1)
			b.expect(t, 0, c.want)
		})
	}
}

func TestANewcomerWithRoomEndsStreaming(t *testing.T) {
	b := newBench(40, Worker{ID: "a", Threads: 8, Room: 10000})
	b.rounds(1)
	b.join(Worker{ID: "b", Threads: 1, Room: noLimit})
	b.rounds(2)
	b.expect(t, 30, map[string]int{"a": 10, "b": 30})
}

func TestANewLeaderLeavesShardsWhereTheyAre(t *testing.T) {
	b := newBench(6)
	b.resident = map[string][]uint32{"a": {1, 2, 5}, "b": {0, 3, 4, 99}}
	b.join(plain("a", "b")...)
	b.Begin(true, everything)
	calls, _ := b.Calls(0)
	if len(calls) != 2 || !slices.Equal(calls[0].Hold, []uint32{1, 2, 5}) || !slices.Equal(calls[1].Hold, []uint32{0, 3, 4}) {
		t.Fatalf("calls %+v and %+v do not keep the resident shards", calls[0], calls[1])
	}
}

func TestRoundsDoNotWaitForANewcomerToLoad(t *testing.T) {
	b := newBench(8, plain("old")...)
	b.rounds(1)
	b.join(plain("new")...)
	b.Begin(false, everything)
	calls, _ := b.Calls(0)
	sum, preload := calls[0], calls[1]
	if len(sum.Sum) != 8 || preload.Kind != Preload || len(preload.Hold) != 4 {
		t.Fatalf("got calls %+v and %+v, want the whole round and a preload of half", sum, preload)
	}
	if b.Succeed(sum, Answer{}, 0); !b.Complete() {
		t.Fatal("the round waits for the preload")
	}
	b.Succeed(preload, Answer{}, 0)
	b.Begin(false, everything)
	if calls, _ = b.Calls(0); len(calls) != 2 || len(calls[0].Hold) != 4 || !slices.Equal(calls[1].Sum, preload.Hold) {
		t.Fatalf("after the preload the calls are %+v, want half for each", calls)
	}
}

func TestOnlyAPersistentlySlowWorkerLosesShards(t *testing.T) {
	b := newBench(40, plain("fast", "slow")...)
	b.rounds(50)
	b.perShard["slow"] = 100 * time.Millisecond
	b.rounds(2)
	b.perShard["slow"] = 0
	b.rounds(200)
	b.expect(t, 0, map[string]int{"fast": 20, "slow": 20})

	b.perShard["slow"] = 4 * time.Millisecond
	b.rounds(200)
	b.expect(t, 12, map[string]int{"fast": 32, "slow": 8})

	b.perShard["slow"] = 0
	b.rounds(200)
	b.expect(t, 24, map[string]int{"fast": 20, "slow": 20})
}

func TestALateAnswerDoesNotCount(t *testing.T) {
	b := newBench(4, plain("a", "b")...)
	b.Begin(false, everything)
	calls, _ := b.Calls(0)
	b.Succeed(calls[0], Answer{}, 0)
	b.Fail(calls[1], true, testPatience)
	again, _ := b.Calls(testPatience)
	if len(again) != 1 || again[0].Worker != "a" || !slices.Equal(again[0].Sum, calls[1].Sum) {
		t.Fatalf("after the failure the calls are %+v, want only the failed shards %v", again, calls[1].Sum)
	}
	if b.Succeed(calls[1], Answer{}, 0) || b.Complete() {
		t.Fatal("the answer of a worker that was given up counts")
	}
}

func TestADrainingWorkerFinishesItsCall(t *testing.T) {
	b := newBench(4, plain("a", "b")...)
	b.Begin(false, everything)
	calls, _ := b.Calls(0)
	b.Drain("b")
	if !b.Succeed(calls[0], Answer{}, 0) || !b.Succeed(calls[1], Answer{}, 0) || !b.Complete() {
		t.Fatal("the draining worker's answer does not count")
	}
	b.rounds(1)
	b.expect(t, 2, map[string]int{"a": 4})
}

func TestSlowWorkGetsThroughInTheEnd(t *testing.T) {
	const silence = 5 * testPatience
	b := newBench(4, plain("only")...)
	for b.Begin(false, everything); !b.Complete(); b.now += time.Second {
		calls, _ := b.Calls(b.now)
		for _, call := range calls {
			if call.Kind == Sum && call.Patience < silence {
				b.now += call.Patience
				b.Fail(call, true, b.now)
			} else {
				b.Succeed(call, Answer{}, 0)
			}
		}
		if b.now > 2*silence {
			t.Fatalf("work that is silent for %v is still refused after %v", silence, b.now)
		}
	}
}
