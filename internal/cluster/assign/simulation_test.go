package assign

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var (
	schedules = flag.Uint64("schedules", 1000, "simulate this many fault schedules")
	replay    = flag.Uint64("seed", 0, "simulate only the schedule with this seed, and log its events")
)

func TestSimulation(t *testing.T) {
	if *replay != 0 {
		simulate(t, *replay)
		return
	}
	seen := map[string]int{}
	for seed := range *schedules {
		for event, count := range simulate(t, seed+1).seen {
			seen[event] += count
		}
	}
	t.Log(seen)
	for _, event := range append(slices.Clone(faults), "late answer refused", "preload", "branch missed", "counted after leaving", "third level") {
		if seen[event] < int(*schedules/20) {
			t.Errorf("%q happened only %d times, so the simulation says little about it", event, seen[event])
		}
	}
}

func TestSimulationReplaysFromItsSeed(t *testing.T) {
	for seed := range uint64(20) {
		if first, second := simulate(t, seed+1), simulate(t, seed+1); first.history != second.history {
			t.Errorf("seed %d gave two histories", seed+1)
		}
	}
}

var faults = []string{"join", "kill", "freeze", "hang", "cut", "cut from workers", "cut from one worker", "lose lease", "slow", "drain", "new leader", "abandon"}

const (
	lease = 10 * time.Second
	// stormTime is when the last fault begins, and longestFault how long one can last.
	stormTime    = time.Minute
	longestFault = 30 * time.Second
	// recoveryTime is how soon after all faults end a round must complete.
	recoveryTime = 3 * time.Minute
)

// A machine is a simulated worker process. Its ID changes when it loses its lease.
type machine struct {
	Worker
	perByte  time.Duration
	resident []uint32
	dead     bool
	// It answers nothing before silentUntil, and no rounds before stuckUntil.
	silentUntil, stuckUntil, slowUntil time.Duration
	// apartUntil holds when its link to another machine comes back. The leader reaches both meanwhile.
	apartUntil map[*machine]time.Duration
}

type event struct {
	at time.Duration
	do func()
}

// A world is a leader, its workers and a network, in virtual time.
type world struct {
	t      *testing.T
	seed   uint64
	random *rand.Rand
	now    time.Duration
	// events is sorted by time, and then by when they were scheduled.
	events []event

	sizes    []int64
	fanOut   int
	table    *Table
	machines []*machine
	// listed is etcd's membership.
	listed map[string]*machine
	serial int

	// counted is the model of the round: how often each shard has been added, against wanted.
	counted, wanted []int
	inRound         bool
	lastRound       time.Duration
	wake            time.Duration

	seen    map[string]int
	history uint64
}

func simulate(t *testing.T, seed uint64) *world {
	w := &world{t: t, seed: seed, random: rand.New(rand.NewPCG(seed, 0)), listed: map[string]*machine{}, seen: map[string]int{}}
	for range 1 + w.random.IntN(40) {
		w.sizes = append(w.sizes, 500+w.random.Int64N(1000))
	}
	w.fanOut = 1 + w.random.IntN(4)
	w.table = New(w.sizes, lease, w.fanOut)
	for range w.random.IntN(12) {
		w.start()
	}
	for range 1 + w.random.IntN(15) {
		w.after(w.upTo(stormTime), w.strike)
	}
	const healed = stormTime + longestFault + lease
	w.after(healed, w.start)
	w.after(0, w.begin)
	for calm := 0; calm < 5; {
		if len(w.events) == 0 || w.now > healed+recoveryTime+10*w.slowestRound() {
			w.fail("no progress after the faults ended: the last round was at %v", w.lastRound)
		}
		next := w.events[0]
		w.events, w.now = w.events[1:], next.at
		before := w.lastRound
		next.do()
		w.dispatch()
		if w.lastRound != before && w.now > healed {
			calm++
		}
	}
	return w
}

func (w *world) fail(format string, args ...any) {
	w.t.Helper()
	w.t.Fatalf("at %v: %s\nreplay: go test ./internal/cluster/assign -run 'Simulation$' -v -seed %d", w.now, fmt.Sprintf(format, args...), w.seed)
}

func (w *world) note(what, who string) {
	w.seen[what]++
	w.history = w.history*1099511628211 + uint64(w.now) + uint64(len(what))
	if *replay != 0 {
		w.t.Log(w.now, what, who)
	}
}

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.random.Int64N(int64(d))) }

func (w *world) slowestRound() time.Duration {
	return time.Duration(len(w.sizes)) * 1500 * 400 * time.Microsecond
}

func (w *world) after(d time.Duration, do func()) {
	at := w.now + d
	i, _ := slices.BinarySearchFunc(w.events, at, func(e event, at time.Duration) int {
		if e.at <= at {
			return -1
		}
		return 1
	})
	w.events = slices.Insert(w.events, i, event{at, do})
}

func (w *world) start() {
	m := &machine{Worker: Worker{Threads: 1 + w.random.IntN(4), Room: noLimit, Relays: w.random.IntN(8) > 0}, apartUntil: map[*machine]time.Duration{}}
	m.perByte = 200 * time.Microsecond / time.Duration(m.Threads)
	if w.random.IntN(3) == 0 {
		m.Room = w.random.Int64N(20000)
	}
	w.machines = append(w.machines, m)
	w.register(m)
}

func (w *world) register(m *machine) {
	w.serial++
	m.ID = fmt.Sprint("w", w.serial)
	w.listed[m.ID] = m
	w.table.Join(m.Worker)
}

func (w *world) expire(id string) {
	delete(w.listed, id)
	w.table.Leave(id)
}

func (w *world) strike() {
	fault := faults[w.random.IntN(len(faults))]
	if len(w.machines) == 0 {
		fault = "join"
	}
	var m *machine
	var id string
	if fault != "join" {
		m = w.machines[w.random.IntN(len(w.machines))]
		id = m.ID
	}
	w.note(fault, id)
	lasts := w.upTo(longestFault)
	switch fault {
	case "join":
		w.start()
	case "kill":
		m.dead = true
		w.after(lease, func() { w.expire(id) })
	case "freeze":
		m.silentUntil = w.now + lasts
		if lasts > lease {
			w.after(lease, func() { w.expire(id) })
			w.after(lasts, func() {
				if !m.dead && m.ID == id {
					w.register(m)
				}
			})
		}
	case "hang":
		m.stuckUntil = w.now + lasts
	case "cut":
		m.silentUntil = w.now + lasts
	case "cut from workers", "cut from one worker":
		others := w.machines
		if fault == "cut from one worker" {
			others = others[w.random.IntN(len(others)):][:1]
		}
		for _, other := range others {
			m.apartUntil[other], other.apartUntil[m] = w.now+lasts, w.now+lasts
		}
	case "lose lease":
		if w.listed[id] != nil && !m.dead {
			w.expire(id)
			w.register(m)
		}
	case "slow":
		m.slowUntil = w.now + lasts
	case "drain":
		w.table.Drain(id)
		w.after(w.upTo(time.Second), func() { m.dead = true; w.expire(m.ID) })
	case "new leader":
		w.table, w.inRound = New(w.sizes, lease, w.fanOut), false
		for _, m := range w.machines {
			if w.listed[m.ID] != nil {
				w.table.Join(m.Worker)
			}
		}
		w.begin()
	case "abandon":
		w.table.Abandon()
		w.inRound = false
		w.begin()
	}
}

// begin opens a round over all shards, or over those of a training or a validation set.
func (w *world) begin() {
	if w.inRound {
		return
	}
	w.inRound, w.counted, w.wanted = true, make([]int, len(w.sizes)), make([]int, len(w.sizes))
	split := len(w.sizes) * 3 / 4
	parts := [][2]int{{0, len(w.sizes)}, {0, split + 1}, {split, len(w.sizes)}}
	part := parts[max(w.random.IntN(6)-3, 0)]
	for i := part[0]; i < part[1]; i++ {
		w.wanted[i] = 1
	}
	w.table.Begin(false, func(i int) bool { return w.wanted[i] == 1 })
}

func (w *world) dispatch() {
	calls, wake := w.table.Calls(w.now)
	if wake != 0 && wake != w.wake {
		w.wake = wake
		w.after(wake-w.now, func() {})
	}
	for _, call := range calls {
		w.send(call)
	}
	w.checkTable()
}

// A reply is what a call returns. It lists the shards and the workers in its sums, by their account and not
// the table's.
type reply struct {
	Answer
	summed  []uint32
	workers []string
}

// send makes a call of the leader.
func (w *world) send(call *Call) {
	table := w.table
	w.checkTree(call, 1)
	w.call(nil, call, func(r *reply, stalled bool) {
		if r == nil {
			table.Fail(call, stalled, w.now)
			return
		}
		// The answer sometimes arrives twice.
		for range 1 + w.random.IntN(20)/19 {
			w.after(0, func() { w.receive(table, call, r) })
		}
	})
}

func (w *world) checkTree(call *Call, level int) {
	m := w.listed[call.Worker]
	switch {
	case m == nil:
		w.fail("a call is for %s, which has left", call.Worker)
	case len(call.Branches) > w.fanOut, len(call.Branches) > 0 && !m.Relays:
		w.fail("%s is to make %d calls", m.ID, len(call.Branches))
	case call.Kind == Preload:
		w.note("preload", m.ID)
	case level == 3:
		w.note("third level", m.ID)
	}
	for _, branch := range call.Branches {
		w.checkTree(branch, level+1)
	}
}

// call plays out a call from a machine, or from the leader if that is nil. end gets nil if the call fails.
// A reply arrives even if the call was given up.
func (w *world) call(from *machine, call *Call, end func(r *reply, stalled bool)) {
	m, sent := w.listed[call.Worker], w.now
	if m == nil {
		w.after(0, func() { end(nil, false) })
		return
	}
	r := &reply{Answer: Answer{Branches: make([]*Answer, len(call.Branches))}, summed: slices.Clone(call.Sum), workers: []string{m.ID}}
	missing := 1 + len(call.Branches)
	arrive := func() {
		if missing--; missing > 0 {
			return
		}
		if m.dead {
			end(nil, false)
			return
		}
		wait := max(m.silentUntil, m.apartUntil[from], w.now) - w.now
		if call.Kind != Greet {
			wait = max(wait, m.stuckUntil-w.now)
		}
		if wait > call.Patience {
			w.after(call.Patience, func() { end(nil, true) })
		}
		w.after(wait, func() {
			if call.Kind != Greet {
				m.resident = call.Hold
			}
			r.Took, r.Resident = r.Took+wait, m.resident
			end(r, false)
		})
	}
	w.after(w.workTime(m, call), func() {
		r.Took = w.now - sent
		arrive()
	})
	for k, branch := range call.Branches {
		ended := false
		w.call(m, branch, func(below *reply, _ bool) {
			if ended {
				return
			}
			if ended = true; below == nil {
				w.note("branch missed", branch.Worker)
			} else {
				r.Branches[k], r.summed, r.workers = &below.Answer, append(r.summed, below.summed...), append(r.workers, below.workers...)
			}
			arrive()
		})
	}
}

func (w *world) workTime(m *machine, call *Call) time.Duration {
	took := time.Millisecond + w.upTo(time.Millisecond)
	for _, i := range call.Sum {
		if _, held := slices.BinarySearch(call.Hold, i); !held {
			w.fail("%s is to sum shard %d without holding it", m.ID, i)
		}
		took += time.Duration(w.sizes[i]) * m.perByte
	}
	if w.now < m.slowUntil {
		took *= 8
	}
	for _, i := range call.Hold {
		if !slices.Contains(m.resident, i) {
			took += 100 * time.Millisecond
		}
	}
	return took
}

func (w *world) receive(table *Table, call *Call, r *reply) {
	if table != w.table {
		return
	}
	if !table.Succeed(call, r.Answer, w.now) {
		if call.Kind == Sum {
			w.note("late answer refused", call.Worker)
		}
		return
	}
	for _, id := range r.workers {
		if w.listed[id] == nil {
			w.note("counted after leaving", id)
		}
	}
	for _, i := range r.summed {
		w.counted[i]++
	}
	if table.Complete() != slices.Equal(w.counted, w.wanted) {
		w.fail("complete is %v with the shards counted %v times, for %v", table.Complete(), w.counted, w.wanted)
	}
	if table.Complete() {
		w.note("round", "")
		w.inRound, w.lastRound = false, w.now
		w.after(w.upTo(50*time.Millisecond), w.begin)
	}
}

// checkTable holds the table to its invariants.
func (w *world) checkTable() {
	t := w.table
	for _, m := range t.members {
		shards, load := 0, int64(0)
		for _, s := range t.shards {
			if s.home == m {
				shards, load = shards+1, load+s.bytes
			}
		}
		if shards != m.shards || load != m.load {
			w.fail("%s holds %d shards of %d bytes, and the table says %d of %d", m.ID, shards, load, m.shards, m.load)
		}
	}
	for i, s := range t.shards {
		if (s.home == nil) != (s.server == nil) || s.home != nil && (s.home.state != active || s.server.state != active) {
			w.fail("shard %d is with a worker that is not active", i)
		}
		if t.unplaced || s.home == nil || s.home.overflow(0) == 0 {
			continue
		}
		for _, m := range t.members {
			if m.state == active && m.overflow(s.bytes) == 0 {
				w.fail("%s streams while %s has room for its shard %d", s.home.ID, m.ID, i)
			}
		}
	}
}
