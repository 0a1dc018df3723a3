package quadratic

import (
	"math"
)

// A budget counts the groups in use under Problem.MaxGroups. The nil budget allows everything.
type Budget struct {
	Limit int
	// nonzeros has an entry for each group in use, and for no other.
	Nonzeros map[int]int
}

// room returns how many more groups may be used. The nil budget has no groups to give room to.
func (b *Budget) Room() int {
	if b == nil {
		return 0
	}
	return max(0, b.Limit-len(b.Nonzeros))
}

// uses tells whether a coordinate of the group may be nonzero without taking more room.
func (b *Budget) uses(group int) bool { return b == nil || group < 0 || b.Nonzeros[group] > 0 }

// allows tells whether a coordinate of the group may be nonzero.
func (b *Budget) Allows(group int) bool { return b.uses(group) || b.Room() > 0 }

// allowsSwap tells whether a coordinate of group in may be nonzero once one of group out is zero.
func (b *Budget) AllowsSwap(out, in int) bool { return b.Allows(in) || b.Nonzeros[out] == 1 }

// record notes that a coordinate of the group changed.
func (b *Budget) Record(group int, from, to float64) {
	switch {
	case b == nil || group < 0 || (from == 0) == (to == 0):
	case from == 0:
		b.Nonzeros[group]++
	case b.Nonzeros[group] == 1:
		delete(b.Nonzeros, group)
	default:
		b.Nonzeros[group]--
	}
}

var inf = math.Inf(1)
