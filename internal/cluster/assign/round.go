package assign

import (
	"slices"
	"time"
)

// A Kind says what a call is for.
type Kind int

const (
	// Greet checks that a worker can be reached and is not stuck. No round waits for it.
	Greet Kind = iota
	// Preload has a newcomer load shards that others still answer for. No round waits for it.
	Preload
	// Sum is a part of the open round.
	Sum
)

// A Call is one request to one worker. The caller must not change it.
type Call struct {
	Kind   Kind
	Worker string
	// Hold lists the shards that the worker is in charge of, and Sum those that it must sum now.
	Hold, Sum []uint32
	// Patience is how long the call may go without progress.
	Patience time.Duration
	// Branches are the Sum calls that the worker makes in turn, and whose sums it adds to its own.
	Branches []*Call

	member *member
	start  time.Duration
	// caller makes the call, as a branch of its own. It is nil where the leader does.
	caller *member
}

// An Answer is what the table needs to know of a call that succeeded.
type Answer struct {
	// Took is the time until the worker had its own result, and Link the part of it that was spent on the way.
	Took, Link time.Duration
	// Resident answers a greeting.
	Resident []uint32
	// Branches has an entry for each of the call's. It is nil for one whose sums are not in the result.
	Branches []*Answer
}

const (
	// shortestBench is the first delay of a worker's reconnection, before which a retry could not succeed.
	shortestBench = 50 * time.Millisecond
	// maxDoublings bounds the growth of both a worker's bench time and its patience: at 13 s and, with
	// the default lease, 43 minutes.
	maxDoublings = 8
	// A worker that fails a round sits out benchRatio times as long as it held the round up, so
	// that one which keeps hanging wastes a bounded share of the job.
	benchRatio = 4
)

// Begin opens a round over the shards that include selects. A loading round is not timed. The round
// before must be complete or abandoned.
func (t *Table) Begin(loading bool, include func(shard int) bool) {
	t.loading, t.timings = loading, t.timings[:0]
	for i := range t.shards {
		if include(i) {
			t.shards[i].mark = pending
			t.open++
		}
	}
}

// Complete tells whether every shard of the round has been counted.
func (t *Table) Complete() bool { return t.open == 0 }

// Abandon closes the round unfinished. Its calls in flight will not count, and nobody is blamed.
func (t *Table) Abandon() {
	for _, m := range t.members {
		if m.call != nil && m.call.Kind == Sum {
			t.recall(m.call)
		}
	}
	for i := range t.shards {
		t.shards[i].mark = settled
	}
	t.open = 0
}

// Calls returns the calls to start now: with their branches, at most one for each idle worker. Times are
// measured from any fixed moment. Unless something else happens first, Calls should next run at wake, if
// that is not 0.
func (t *Table) Calls(now time.Duration) (calls []*Call, wake time.Duration) {
	if t.unplaced && t.open > 0 {
		t.place()
	}
	ready, _ := t.Count()
	for _, m := range t.members {
		if m.state != benched || m.call != nil {
			continue
		}
		due := m.benchedUntil
		if ready == 0 {
			// With nobody else to do the work, a long bench protects nothing.
			due = min(due, m.failedAt+backoff(m.strikes))
		}
		if due <= now {
			calls = append(calls, t.start(m, &Call{Kind: Greet}, now))
		} else if wake == 0 || due < wake {
			wake = due
		}
	}
	return append(calls, t.work(now)...), wake
}

// work starts a call for each idle member that has pending shards to sum, or incoming ones to load.
func (t *Table) work(now time.Duration) (calls []*Call) {
	if t.open == 0 {
		return nil
	}
	drafted := false
	for i := range t.shards {
		s := &t.shards[i]
		if m := s.server; s.mark == pending && m != nil && m.call == nil {
			if m.draft == nil || m.draft.Kind != Sum {
				m.draft, drafted = &Call{Kind: Sum, Sum: make([]uint32, 0, m.shards), Hold: make([]uint32, 0, m.shards)}, true
			}
			m.draft.Sum = append(m.draft.Sum, uint32(i))
			s.mark = asked
		}
		if s.home != s.server && s.home.call == nil && s.home.draft == nil {
			s.home.draft, drafted = &Call{Kind: Preload}, true
		}
	}
	if !drafted {
		return nil
	}
	for i := range t.shards {
		s := &t.shards[i]
		s.home.noteHeld(i)
		if s.server != s.home {
			s.server.noteHeld(i)
		}
	}
	var sums []*Call
	for _, m := range t.members {
		draft := m.draft
		switch m.draft = nil; {
		case draft == nil:
		// Loading moves no vectors, and the leader shows the progress of each worker.
		case draft.Kind == Sum && !t.loading:
			sums = append(sums, t.start(m, draft, now))
		default:
			calls = append(calls, t.start(m, draft, now))
		}
	}
	return append(t.arrange(sums, now), calls...)
}

// noteHeld lists a shard in the draft of a member, if there is a member and it has one.
func (m *member) noteHeld(shard int) {
	if m != nil && m.draft != nil {
		m.draft.Hold = append(m.draft.Hold, uint32(shard))
	}
}

func (t *Table) start(m *member, call *Call, now time.Duration) *Call {
	call.Worker, call.member, call.start = m.ID, m, now
	// Doubling means that work which is healthy but slow to show progress gets through in the end.
	call.Patience = t.patience << min(m.stalls, maxDoublings)
	m.call = call
	return call
}

// Succeed ends a call. It tells whether the call's sums, with those of its branches, belong in the open round.
func (t *Table) Succeed(call *Call, answer Answer, now time.Duration) (counts bool) {
	m := call.member
	if m.call != call {
		return false
	}
	switch call.Kind {
	case Greet:
		if m.state == benched {
			m.state, m.hungry, m.loaded = active, true, answer.Resident
			t.unplaced = true
		}
		m.call = nil
	case Preload:
		t.handOver(call)
	case Sum:
		t.count(call, &answer, now)
		if t.open == 0 && !t.loading {
			t.review()
		}
	}
	return call.Kind == Sum
}

// handOver ends a call, after which its worker answers for the shards that it has loaded.
func (t *Table) handOver(call *Call) {
	m := call.member
	for _, i := range call.Hold {
		if s := &t.shards[i]; s.home == m {
			s.server = m
		}
	}
	m.call, m.loaded = nil, call.Hold
}

// count settles the shards of a Sum call, and of those of its branches that answered.
func (t *Table) count(call *Call, answer *Answer, now time.Duration) {
	m := call.member
	warm := slices.Equal(m.loaded, call.Hold)
	t.handOver(call)
	var bytes int64
	for _, i := range call.Sum {
		t.shards[i].mark = settled
		bytes += t.shards[i].bytes
	}
	t.open -= len(call.Sum)
	m.strikes = 0
	if call.caller != nil {
		m.detour = detour{}
	}
	if warm && !t.loading {
		t.timings = append(t.timings, timing{m, call.caller, bytes, answer.Took, answer.Link})
	}
	for k, branch := range call.Branches {
		if answer.Branches[k] == nil {
			t.miss(branch, now)
		} else {
			t.count(branch, answer.Branches[k], now)
		}
	}
}

// Fail ends a call and benches its worker. The workers of its branches are not blamed, and are asked again.
// A call is stalled if it ran out of patience. Fail tells whether the call was still wanted.
func (t *Table) Fail(call *Call, stalled bool, now time.Duration) (wanted bool) {
	m := call.member
	if m.call != call {
		return false
	}
	t.recall(call)
	if m.state == draining {
		return false
	}
	m.state = benched
	m.strikes++
	bench := backoff(m.strikes)
	if call.Kind != Greet {
		t.release(m)
		if stalled {
			m.stalls++
			bench = max(bench, benchRatio*min(now-call.start, call.Patience))
		}
	}
	m.failedAt, m.benchedUntil = now, now+bench
	return true
}

func backoff(strikes int) time.Duration {
	if strikes == 0 {
		return 0
	}
	return shortestBench << min(strikes-1, maxDoublings-1)
}

// recall forgets a call in flight and its branches, and makes their shards pending again.
func (t *Table) recall(call *Call) {
	call.member.call = nil
	for _, i := range call.Sum {
		t.shards[i].mark = pending
	}
	for _, branch := range call.Branches {
		t.recall(branch)
	}
}
