package pass

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/round"
)

// A conditioning holds every column's centre and unit in two bytes a feature, plus the few centres
// that are not 0. The intercept is the feature after the last: absent from every block, with a centre of -1, so that it reads as ones.
type conditioning struct {
	units []unit
	// centred lists the features that have a centre, ascending, and centres their centres.
	centred []uint32
	centres []float64
}

// A unit is the exponent field of a power of two, or of 0, above one bit that marks a centred column.
type unit uint16

func (u unit) value() float64 { return math.Float64frombits(uint64(u>>1) << 52) }
func (u unit) centred() bool  { return u&1 != 0 }

// measure takes in the statistics of a feature. Features come ascending, and those left out are always zero.
func (c *conditioning) measure(feature int, mean, std float64, density float32) {
	centre, scale := round.Condition(mean, std, density)
	c.set(feature, centre, scale)
}

func (c *conditioning) set(feature int, centre, scale float64) {
	u := unit(math.Float64bits(scale) >> 52 << 1)
	if centre != 0 {
		u |= 1
		c.centred = append(c.centred, uint32(feature))
		c.centres = append(c.centres, centre)
	}
	c.units[feature] = u
}

func (c *conditioning) features() int { return len(c.units) - 1 }

func (c *conditioning) of(feature uint32) (centre, scale float64) {
	u := c.units[feature]
	if u.centred() {
		i, _ := slices.BinarySearch(c.centred, feature)
		centre = c.centres[i]
	}
	return centre, u.value()
}
