package assign

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// newTree has one worker for each letter, and a shard for each. Those in capitals cannot relay.
func newTree(fanOut int, letters string) *bench {
	b := &bench{Table: New(slices.Repeat([]int64{testShardBytes}, len(letters)), testPatience, fanOut)}
	workers := plain(strings.Split(letters, "")...)
	for i := range workers {
		workers[i].Relays = workers[i].ID != strings.ToUpper(workers[i].ID)
	}
	b.join(workers...)
	return b
}

func draw(calls []*Call) (text string) {
	for _, call := range calls {
		if text += call.Worker; len(call.Branches) > 0 {
			text += fmt.Sprintf("(%s)", draw(call.Branches))
		}
	}
	return text
}

// answerWithout answers a call as if no worker could reach those named.
func answerWithout(call *Call, unreachable string) *Answer {
	answer := &Answer{Branches: make([]*Answer, len(call.Branches))}
	for k, branch := range call.Branches {
		if !strings.Contains(unreachable, branch.Worker) {
			answer.Branches[k] = answerWithout(branch, unreachable)
		}
	}
	return answer
}

// expectRound runs a round, and compares each of its batches of calls with a drawing.
func (b *bench) expectRound(t *testing.T, unreachable string, want ...string) {
	t.Helper()
	var got []string
	for b.Begin(false, everything); !b.Complete(); {
		calls, _ := b.Calls(b.now)
		got = append(got, draw(calls))
		for _, call := range calls {
			b.Succeed(call, *answerWithout(call, unreachable), b.now)
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the calls were %q, want %q", got, want)
	}
}

func TestTheShapeOfATree(t *testing.T) {
	newTree(4, "abcd").expectRound(t, "", "abcd")
	newTree(2, "abcdefgh").expectRound(t, "", "a(c(gh)d)b(ef)")
	newTree(2, "ABcdE").expectRound(t, "", "c(AB)d(E)")
	newTree(2, "ABCDe").expectRound(t, "", "e(BC)AD")
}

func TestTheLeaderCallsAWorkerThatAnotherCannotReach(t *testing.T) {
	const whole, parted = "a(c(gh)d)b(ef)", "a(d)b(ef)c(gh)"
	b := newTree(2, "abcdefgh")
	b.expectRound(t, "c", whole, "cgh")
	b.expectRound(t, "c", parted)
	b.now += shortestDetour
	b.expectRound(t, "c", whole, "cgh")
	b.now += shortestDetour
	b.expectRound(t, "c", parted)
	b.now += time.Minute
	b.expectRound(t, "", whole)
	if b.Moves() != 0 {
		t.Errorf("%d shards moved", b.Moves())
	}
}

func TestAFarLeaderMovesNoShardsAndAFarWorkerLosesItsOwn(t *testing.T) {
	const work, far = 10 * time.Millisecond, 100 * time.Millisecond
	for farWorker, moves := range map[string]int64{"": 0, "a": 1, "c": 1} {
		var answer func(call *Call, link time.Duration) *Answer
		answer = func(call *Call, link time.Duration) *Answer {
			if call.Worker == farWorker {
				link += far
			}
			a := &Answer{Took: link + work*time.Duration(len(call.Sum)), Link: link}
			for _, branch := range call.Branches {
				a.Branches = append(a.Branches, answer(branch, 0))
			}
			return a
		}
		b := newTree(2, "abcdef")
		for range 200 {
			for b.Begin(false, everything); !b.Complete(); {
				calls, _ := b.Calls(b.now)
				for _, call := range calls {
					b.Succeed(call, *answer(call, far), b.now)
				}
			}
		}
		if b.Moves() != moves {
			t.Errorf("with %q far away, %d shards moved: %v", farWorker, b.Moves(), b.Shares())
		}
	}
}

func TestTheWorkersBelowOneThatFailsKeepTheirShards(t *testing.T) {
	b := newTree(1, "abc")
	b.Begin(false, everything)
	calls, _ := b.Calls(b.now)
	b.Fail(calls[0], false, b.now)
	if again, _ := b.Calls(b.now); draw(again) != "b(c)" || b.Moves() != 1 {
		t.Errorf("the calls were %s and then %s, with %d moves", draw(calls), draw(again), b.Moves())
	}
}

// BenchmarkTenTerabytes keeps the books of 1,000 workers and their shards of 32 MB.
func BenchmarkTenTerabytes(b *testing.B) {
	const workers, shards = 1000, 300_000
	start := func() *bench {
		table := newBench(shards)
		for i := range workers {
			table.Join(Worker{ID: fmt.Sprint(i), Room: noLimit, Relays: true})
		}
		table.answer()
		return table
	}
	round := func(table *bench) {
		table.Begin(false, everything)
		calls, _ := table.Calls(0)
		for _, call := range calls {
			table.Succeed(call, *answerWithout(call, ""), 0)
			// The leader looks for more calls after every answer.
			table.Calls(0)
		}
	}
	b.Run("first round", func(b *testing.B) {
		for b.Loop() {
			round(start())
		}
	})
	b.Run("later round", func(b *testing.B) {
		table := start()
		round(table)
		for b.Loop() {
			round(table)
		}
	})
}
