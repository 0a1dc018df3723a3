// Package assign decides which worker holds which shard, and keeps the books of a round so that every
// shard counts exactly once. It has no I/O and no clock.
//
// The caller reports changes of membership with Join, Drain and Leave, and opens a round with Begin.
// Until the round is Complete it makes the calls that Calls returns, and ends each with Succeed or
// Fail. Calls may end in any order and at any later time, even twice. A call may have branches, which
// its worker makes: they end with it.
package assign

import (
	"slices"
	"time"
)

// A Worker is a member as it announces itself.
type Worker struct {
	ID      string
	Threads int
	// Room is how many bytes of shards fit in its memory. It streams what it holds beyond that.
	Room int64
	// Relays tells that it can make calls for the leader.
	Relays bool
}

type state int

const (
	// A benched member holds nothing until it answers a greeting. Every member starts so.
	benched state = iota
	active
	// A draining member may finish its call, and gets no other.
	draining
)

type member struct {
	Worker
	state state
	// call is the one call that the member has in flight, if any.
	call *Call
	// draft is its next call, while work puts that together.
	draft *Call
	// It is the home of so many shards, whose bytes are its load.
	shards int
	load   int64
	// loaded is the Hold of its last good call, or what it reported when greeted.
	loaded []uint32
	// hungry lets the next placement move shards to it from other members.
	hungry bool

	// strikes counts failures since its last counted answer, and stalls those ever blamed on time.
	strikes, stalls        int
	failedAt, benchedUntil time.Duration

	detour
	pace
}

type mark int

const (
	// settled shards are counted already, or are not part of the round.
	settled mark = iota
	pending
	asked
)

type shard struct {
	bytes int64
	// home is where the shard belongs. server answers for it, and differs from home only while a
	// newcomer loads it. Both are active members, or both are nil.
	home, server *member
	// last is the worker that it was last placed on.
	last string
	mark mark
}

// A Table is the leader's knowledge of its workers and shards.
type Table struct {
	shards []shard
	// members is in order of arrival, so that decisions follow from the events alone.
	members []*member
	// patience is how long a worker that never stalled may show no progress.
	patience time.Duration
	// fanOut is how many Sum calls the leader makes at once, and each worker for it, while all are well.
	fanOut int
	// unplaced tells that the placement must be looked at before the next call.
	unplaced bool
	// open counts the shards that are pending or asked.
	open    int
	loading bool
	moves   int64
	window  window
	// timings holds those of the open round.
	timings []timing
}

// New returns a table with no workers, for shards of the given sizes.
func New(shardBytes []int64, patience time.Duration, fanOut int) *Table {
	t := &Table{shards: make([]shard, len(shardBytes)), patience: patience, fanOut: fanOut}
	for i, bytes := range shardBytes {
		t.shards[i].bytes = max(bytes, 1)
	}
	return t
}

func (t *Table) find(id string) *member {
	for _, m := range t.members {
		if m.ID == id {
			return m
		}
	}
	return nil
}

// Join adds a worker. An ID is never used twice.
func (t *Table) Join(w Worker) {
	w.Threads = max(w.Threads, 1)
	t.members = append(t.members, &member{Worker: w, pace: pace{factor: 1}})
}

// Drain takes a worker's shards away, but still counts the answer that it is working on.
func (t *Table) Drain(id string) {
	if m := t.find(id); m != nil && m.state != draining {
		m.state = draining
		t.release(m)
	}
}

// Leave removes a worker, and disregards the call that the leader has in flight to it. A call that another
// worker made is left to end, as its sums may be inseparable from those of others by now.
func (t *Table) Leave(id string) {
	m := t.find(id)
	if m == nil {
		return
	}
	if m.call != nil && m.call.caller == nil {
		t.recall(m.call)
	}
	m.state = draining
	t.release(m)
	t.members = slices.DeleteFunc(t.members, func(other *member) bool { return other == m })
}

// release takes every shard from a member. One that was on its way to or from it stays at the other end.
func (t *Table) release(m *member) {
	for i := range t.shards {
		s := &t.shards[i]
		switch {
		case s.home == m && s.server == m:
			s.home, s.server = nil, nil
		case s.home == m:
			t.move(i, s.server)
			s.last = s.home.ID
		case s.server == m:
			s.server = s.home
		}
	}
	m.shards, m.load = 0, 0
	t.unplaced = true
}

// A Share is what one active worker holds.
type Share struct {
	ID     string
	Shards int
	Bytes  int64
	// BytesPerSecond is its speed in recent rounds, or 0 before the first.
	BytesPerSecond float64
}

// Shares describes the active workers, in order of arrival.
func (t *Table) Shares() []Share {
	var shares []Share
	for _, m := range t.members {
		if m.state == active {
			shares = append(shares, Share{m.ID, m.shards, m.load, m.speed})
		}
	}
	return shares
}

// Count returns the number of active workers, and of those whose first greeting is unanswered.
func (t *Table) Count() (ready, arriving int) {
	for _, m := range t.members {
		switch {
		case m.state == active:
			ready++
		case m.state == benched && m.strikes == 0:
			arriving++
		}
	}
	return ready, arriving
}

// Moves counts the times that a shard went from one worker to another.
func (t *Table) Moves() int64 { return t.moves }
