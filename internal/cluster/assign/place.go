package assign

import (
	"cmp"
	"slices"
)

// overflow returns the bytes that a member would have to stream with extra more.
func (m *member) overflow(extra int64) int64 { return max(m.load+extra-m.Room, 0) }

// finish is in proportion to the time that a round would take a member with extra more bytes.
func (m *member) finish(extra int64) float64 {
	return float64(m.load+extra) / (float64(m.Threads) * m.factor)
}

// place gives every shard a home. A shard that has one moves only to a hungry member, or out of a
// member that has no room for it.
func (t *Table) place() {
	var all, hungry []*member
	for _, m := range t.members {
		if m.state == active {
			all = append(all, m)
			if m.hungry {
				hungry = append(hungry, m)
			}
		}
	}
	if len(all) == 0 {
		return
	}
	t.reclaim(hungry)
	for _, i := range t.orphans() {
		t.move(i, best(all, t.shards[i].bytes))
	}
	t.level(all, hungry)

	serving := map[*member]bool{}
	for i := range t.shards {
		s := &t.shards[i]
		if s.server == nil {
			s.server = s.home
		}
		serving[s.server] = true
	}
	for i := range t.shards {
		s := &t.shards[i]
		// A member that rounds wait for anyway has no idle time to load in.
		if serving[s.home] {
			s.server = s.home
		}
		if s.last != "" && s.last != s.home.ID {
			t.moves++
		}
		s.last = s.home.ID
	}
	for _, m := range hungry {
		m.hungry = false
	}
	t.unplaced = false
}

// reclaim leaves homeless shards with the members that have them in memory.
func (t *Table) reclaim(members []*member) {
	for _, m := range members {
		for _, i := range m.loaded {
			if int(i) < len(t.shards) && t.shards[i].home == nil && m.overflow(t.shards[i].bytes) == 0 {
				t.move(int(i), m)
			}
		}
	}
}

// orphans lists the shards with no home, largest first.
func (t *Table) orphans() []int {
	var list []int
	for i := range t.shards {
		if t.shards[i].home == nil {
			list = append(list, i)
		}
	}
	slices.SortStableFunc(list, func(a, b int) int { return cmp.Compare(t.shards[b].bytes, t.shards[a].bytes) })
	return list
}

func (t *Table) move(i int, to *member) {
	s := &t.shards[i]
	if s.home != nil {
		s.home.shards--
		s.home.load -= s.bytes
	}
	s.home = to
	to.shards++
	to.load += s.bytes
}

// best returns the member that would finish first with a shard, among those with room for it if any.
func best(members []*member, bytes int64) *member {
	return slices.MinFunc(members, func(a, b *member) int {
		return cmp.Or(
			cmp.Compare(min(a.overflow(bytes), 1), min(b.overflow(bytes), 1)),
			cmp.Compare(a.finish(bytes), b.finish(bytes)),
		)
	})
}

// level moves shards one at a time from the busiest members. Each shard moves at most once.
func (t *Table) level(all, hungry []*member) {
	held := map[*member][]int{}
	for i := range t.shards {
		held[t.shards[i].home] = append(held[t.shards[i].home], i)
	}
	for donors := slices.Clone(all); len(donors) > 0; {
		from := slices.MaxFunc(donors, func(a, b *member) int {
			return cmp.Or(cmp.Compare(min(a.overflow(0), 1), min(b.overflow(0), 1)), cmp.Compare(a.finish(0), b.finish(0)))
		})
		if k, to := t.offer(from, held[from], all, hungry); to != nil {
			t.move(held[from][k], to)
			held[from] = slices.Delete(held[from], k, k+1)
		} else {
			donors = slices.DeleteFunc(donors, func(m *member) bool { return m == from })
		}
	}
}

// offer finds a taker for one of a member's shards, and returns its position in held. It prefers a
// shard that the taker has in memory already.
func (t *Table) offer(from *member, held []int, all, hungry []*member) (int, *member) {
	takers := hungry
	if from.overflow(0) > 0 {
		takers = all
	}
	if len(takers) == 0 {
		return 0, nil
	}
	for k, i := range held {
		to := best(takers, t.shards[i].bytes)
		if !gains(from, to, t.shards[i].bytes) {
			continue
		}
		for _, cached := range to.loaded {
			if at, ok := slices.BinarySearch(held, int(cached)); ok && gains(from, to, t.shards[cached].bytes) {
				return at, to
			}
		}
		return k, to
	}
	return 0, nil
}

// gains tells whether moving a shard ends some streaming, or shortens the round without adding any.
func gains(from, to *member, bytes int64) bool {
	if from == to {
		return false
	}
	if from.overflow(0) > 0 && to.overflow(bytes) == 0 {
		return true
	}
	added := to.overflow(bytes) - to.overflow(0)
	spared := from.overflow(0) - from.overflow(-bytes)
	return to.hungry && added <= spared && to.finish(bytes) < from.finish(0)
}
