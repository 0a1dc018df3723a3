package pass

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/round"
)

// A conditioning holds every column's shift and unit in two bytes a feature, plus the few shifts
// that are not 0. The intercept is the feature after the last: absent from every block, and shifted by -1.
type conditioning struct {
	units []unit
	// shifted lists the features that have a shift, ascending, and shifts their shifts.
	shifted []uint32
	shifts  []float64
}

// A unit is the exponent field of a power of two, or of 0, above one bit that marks a shifted column.
type unit uint16

func (u unit) value() float64 { return math.Float64frombits(uint64(u>>1) << 52) }
func (u unit) shifted() bool  { return u&1 != 0 }

// measure takes in the statistics of a feature. Features come ascending, and those left out are always zero.
func (c *conditioning) measure(feature int, mean, std float64, density float32) {
	shift, scale := round.Condition(mean, std, density)
	c.set(feature, shift, scale)
}

func (c *conditioning) set(feature int, shift, scale float64) {
	u := unit(math.Float64bits(scale) >> 52 << 1)
	if shift != 0 {
		u |= 1
		c.shifted = append(c.shifted, uint32(feature))
		c.shifts = append(c.shifts, shift)
	}
	c.units[feature] = u
}

func (c *conditioning) features() int { return len(c.units) - 1 }

func (c *conditioning) of(feature uint32) (shift, scale float64) {
	u := c.units[feature]
	if u.shifted() {
		i, _ := slices.BinarySearch(c.shifted, feature)
		shift = c.shifts[i]
	}
	return shift, u.value()
}
