package assign

import "time"

// Speeds are judged over windows of rounds. Shards move only after several uneven windows in a row
// with the same laggard, so that a pause or a noisy neighbour moves nothing.
const (
	// A window has enough rounds that no single one decides, and enough time to span the scheduler's noise.
	windowRounds = 3
	windowTime   = 500 * time.Millisecond
	// slowWindows makes a laggard last 1.5 s at least, which is longer than reloading its shards takes.
	slowWindows = 3
	// slowRatio is how far a window may overrun the time of a perfect split. Shards are whole, so
	// even equal workers differ by one shard in a handful.
	slowRatio = 1.3
	// slowMargin is the least gain a round that is worth reloading shards for.
	slowMargin = 2 * time.Millisecond
)

// pace is a member's measured speed.
type pace struct {
	// factor scales its share of the data, against other members with as many threads.
	factor float64
	// speed is in bytes a second, over the window so far.
	speed float64
	bytes int64
	busy  time.Duration
}

func (p *pace) record(bytes int64, took time.Duration) {
	p.bytes += bytes
	p.busy += max(took, time.Microsecond)
	p.speed = float64(p.bytes) / p.busy.Seconds()
}

// A timing is what one call took a member. The caller is nil for the leader.
type timing struct {
	member, caller *member
	bytes          int64
	took, link     time.Duration
}

// recordTimings adds a round to the members' paces. The delay that all of a caller's links share is the caller's own.
// Charged to its workers, it would strip the top of the tree of shards, and then the workers that took their places.
func (t *Table) recordTimings() {
	shared := map[*member]time.Duration{}
	for _, c := range t.timings {
		if least, ok := shared[c.caller]; !ok || c.link < least {
			shared[c.caller] = c.link
		}
	}
	for _, c := range t.timings {
		c.member.record(c.bytes, c.took-shared[c.caller])
	}
}

type window struct {
	rounds int
	// laggard was the slowest member in each of the last uneven windows.
	laggard *member
	uneven  int
}

// review runs after each round. It reweighs the members once one has long held the others up.
func (t *Table) review() {
	t.recordTimings()
	t.window.rounds++
	var timed []*member
	var slowest *member
	var bytes, speed, nominal float64
	for _, m := range t.members {
		if m.state != active || m.busy == 0 {
			continue
		}
		timed = append(timed, m)
		bytes += float64(m.bytes)
		speed += m.speed
		nominal += float64(m.Threads)
		if slowest == nil || m.busy > slowest.busy {
			slowest = m
		}
	}
	if slowest == nil || t.window.rounds < windowRounds || slowest.busy < windowTime {
		return
	}
	took, ideal := slowest.busy.Seconds(), bytes/speed
	switch {
	case took < slowRatio*ideal || took-ideal < slowMargin.Seconds()*float64(t.window.rounds):
		t.window = window{}
	case slowest != t.window.laggard:
		t.window = window{laggard: slowest, uneven: 1}
	default:
		t.window = window{laggard: slowest, uneven: t.window.uneven + 1}
	}
	if t.window.uneven >= slowWindows {
		for _, m := range timed {
			m.factor = m.speed / float64(m.Threads) / (speed / nominal)
		}
		for _, m := range t.members {
			m.hungry = m != slowest
		}
		t.window, t.unplaced = window{}, true
	}
	for _, m := range t.members {
		m.bytes, m.busy = 0, 0
	}
}
