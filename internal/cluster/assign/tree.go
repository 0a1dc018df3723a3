package assign

import (
	"slices"
	"time"
)

const (
	// shortestDetour is how long the leader first calls a worker itself after another failed to. A link that is
	// down is dialled again within that time.
	shortestDetour = time.Second
	// detourDoublings ends a detour within the two minutes for which a worker keeps an idle link. A link that is
	// known to be down fails at once, and a new one only after a silence.
	detourDoublings = 6
)

// A detour is the leader's own calling of a member that another worker could not get an answer from.
type detour struct {
	// misses counts such failures since a relayed call last succeeded.
	misses      int
	directUntil time.Duration
}

// arrange makes some calls branches of others, and returns the rest.
//
// The calls are laid out as a heap, in their order, so the same workers get the same tree in every round
// and keep their connections. A call that may not hang from its parent goes to the leader with its
// branches, which leaves the rest of the tree as it is.
func (t *Table) arrange(calls []*Call, now time.Duration) (roots []*Call) {
	// The last places are the leaves.
	heap := slices.Concat(
		slices.DeleteFunc(slices.Clone(calls), func(c *Call) bool { return !c.member.Relays }),
		slices.DeleteFunc(calls, func(c *Call) bool { return c.member.Relays }))
	for i, call := range heap {
		if above := i/t.fanOut - 1; above >= 0 && mayCall(heap[above].member, call.member, now) {
			heap[above].Branches, call.caller = append(heap[above].Branches, call), heap[above].member
		} else {
			roots = append(roots, call)
		}
	}
	return roots
}

// mayCall keeps a member that has failed out of the tree until it has answered the leader. So no call is
// missed twice in a row, and only the leader's own calls bench a worker.
func mayCall(from, to *member, now time.Duration) bool {
	return from.Relays && from.strikes == 0 && to.strikes == 0 && now >= to.directUntil
}

// miss ends a branch that gave no sums. The fault may lie with either worker or with the link between
// them, so the branch's worker keeps its shards, and the leader finds out by calling it.
func (t *Table) miss(branch *Call, now time.Duration) {
	t.recall(branch)
	m := branch.member
	m.strikes++
	m.directUntil = now + max(shortestDetour<<min(m.misses, detourDoublings), benchRatio*(now-branch.start))
	m.misses++
}
