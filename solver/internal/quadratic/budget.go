package quadratic

// A Budget counts the groups in use, where at most so many may be. The nil budget allows everything.
type Budget struct {
	limit int
	// nonzeros has an entry for each group in use, and for no other.
	nonzeros map[int]int
}

// NewBudget returns a budget with no group in use.
func NewBudget(limit int) *Budget { return &Budget{limit: limit, nonzeros: map[int]int{}} }

// Exceeded tells whether too many groups are in use.
func (b *Budget) Exceeded() bool { return b != nil && len(b.nonzeros) > b.limit }

// Nonzeros returns the number of nonzero coordinates in a group.
func (b *Budget) Nonzeros(group int) int { return b.nonzeros[group] }

// Room returns how many more groups may be used. The nil budget has no groups to give room to.
func (b *Budget) Room() int {
	if b == nil {
		return 0
	}
	return max(0, b.limit-len(b.nonzeros))
}

// uses tells whether a coordinate of the group may be nonzero without taking more room.
func (b *Budget) uses(group int) bool { return b == nil || group < 0 || b.nonzeros[group] > 0 }

// Allows tells whether a coordinate of the group may be nonzero.
func (b *Budget) Allows(group int) bool { return b.uses(group) || b.Room() > 0 }

// AllowsSwap tells whether a coordinate of group in may be nonzero once one of group out is zero.
func (b *Budget) AllowsSwap(out, in int) bool { return b.Allows(in) || b.nonzeros[out] == 1 }

// Record notes that a coordinate of the group changed.
func (b *Budget) Record(group int, from, to float64) {
	switch {
	case b == nil || group < 0 || (from == 0) == (to == 0):
	case from == 0:
		b.nonzeros[group]++
	case b.nonzeros[group] == 1:
		delete(b.nonzeros, group)
	default:
		b.nonzeros[group]--
	}
}
