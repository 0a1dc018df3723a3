package dataset

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A ClickLog is a population of page views. Each has one level of every field, and a few levels are far
// commoner than the rest, as in advertising data.
type ClickLog struct {
	// cumulative is the distribution of a field's levels, commonest first.
	cumulative []float64
	// feature numbers the levels field by field, in an order that tells nothing of how common they are.
	feature [][]int
	effect  map[int]float64
}

// NewClickLog plants effects among the commoner levels of some fields, whose frequencies follow Zipf's law.
func NewClickLog(fields, levels, effects int) *ClickLog {
	const (
		exponent = 1.1
		// One in so many of the commoner levels has an effect, with this standard deviation in log odds.
		oneIn, spread = 5, 0.7
	)
	random := rand.New(rand.NewPCG(1, 0))
	c := &ClickLog{cumulative: make([]float64, levels), feature: make([][]int, fields), effect: map[int]float64{}}
	total := 0.0
	for rank := range c.cumulative {
		total += math.Pow(float64(rank+1), -exponent)
		c.cumulative[rank] = total
	}
	for field := range c.feature {
		c.feature[field] = random.Perm(levels)
		for rank := range levels {
			c.feature[field][rank] += field * levels
		}
	}
	for _, k := range random.Perm(min(oneIn*effects, fields*levels))[:effects] {
		c.effect[c.feature[k%fields][k/fields]] = spread * random.NormFloat64()
	}
	return c
}

// StandardClickLog has 25 fields of 36,000 levels, and 2,000 effects. 500,000 of its rows are 111 MB of text.
func StandardClickLog() *ClickLog { return NewClickLog(25, 36_000, 2_000) }

// Draw returns rows whose label is 1 for a click and 0 otherwise. Different seeds give independent rows.
func (c *ClickLog) Draw(rows int, seed uint64) *Set {
	const baseLogOdds = -1.5
	random, s := rand.New(rand.NewPCG(2, seed)), New()
	for range rows {
		margin := baseLogOdds
		for _, features := range c.feature {
			rank, _ := slices.BinarySearch(c.cumulative, random.Float64()*c.cumulative[len(c.cumulative)-1])
			s.Put(features[rank], 1)
			margin += c.effect[features[rank]]
		}
		label := 0.0
		if random.Float64()*(1+math.Exp(-margin)) < 1 {
			label = 1
		}
		s.EndRow(label)
	}
	return s
}
