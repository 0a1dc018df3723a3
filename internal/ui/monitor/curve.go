package monitor

import (
	"math"
	"slices"
)

const curveSamples = 512

type sample struct {
	Iteration int     `json:"iteration"`
	Objective float64 `json:"objective"`
}

// A curve holds the objective over a run of any length in bounded memory: when it is full it drops
// every other sample, and takes them half as often from then on.
type curve struct {
	kept []sample
	// gap is the least number of iterations between kept samples, less one.
	gap  int
	last *sample
}

func (c *curve) add(s sample) {
	if math.IsNaN(s.Objective) || math.IsInf(s.Objective, 0) {
		return
	}
	c.last = &s
	// A coordinator that leads again goes back to a checkpoint.
	for len(c.kept) > 0 && c.kept[len(c.kept)-1].Iteration >= s.Iteration {
		c.kept = c.kept[:len(c.kept)-1]
	}
	if len(c.kept) > 0 && s.Iteration <= c.kept[len(c.kept)-1].Iteration+c.gap {
		return
	}
	if len(c.kept) == curveSamples {
		for i := range curveSamples / 2 {
			c.kept[i] = c.kept[2*i]
		}
		c.kept, c.gap = c.kept[:curveSamples/2], 2*c.gap+1
	}
	c.kept = append(c.kept, s)
}

// samples returns a copy that ends with the last sample added.
func (c *curve) samples() []sample {
	samples := slices.Clone(c.kept)
	if c.last != nil && *c.last != samples[len(samples)-1] {
		samples = append(samples, *c.last)
	}
	return samples
}
