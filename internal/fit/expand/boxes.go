package expand

import (
	"math"

	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fit/objective"
)

// A span is the bins of an axis from one up to another or, with not, all the others.
type span struct {
	from, to int
	not      bool
	// cost is the span's share of its term's cost.
	cost float64
}

// spans holds what a test on an axis can say.
type spans struct {
	// simple lists those that take one cut or one bin.
	simple []span
	// between is the cost of the others, which lie between two cuts, or 0 if there are none.
	between float64
}

func spansOf(a *axis) (s spans) {
	n := a.bins()
	if a.isLevels() {
		cost := float64(elementary.Log(float64(len(a.Features))) / 2)
		for k := range a.Features {
			if s.simple = append(s.simple, span{k, k + 1, false, cost}); !a.Two {
				s.simple = append(s.simple, span{k, k + 1, true, cost + 0.5})
			}
		}
		return s
	}
	// Neighbouring cuts give nearly the same feature, so n of them count as √n. Narrow spans overlap
	// less, and cost a little more than their two cuts.
	both := elementary.Log(float64(n - 1))
	s.between = both + 1
	for k := 1; k < n; k++ {
		if s.simple = append(s.simple, span{0, k, false, both / 2}, span{k, n, false, both / 2}); k+1 < n {
			s.simple = append(s.simple, span{k, k + 1, false, s.between})
		}
	}
	return s
}

// test puts a span in the data's terms. A bin with one value is tested for that value, as in "hr=8", unless it
// ends a longer axis, where new data may go further.
func (a *axis) test(s span) Test {
	if a.isLevels() {
		t := Test{a.Features[s.from], derive.Equal(1), true}
		t.Not = s.not
		return t
	}
	t, n := Test{Feature: a.Features[0], Test: derive.Test{Above: math.Inf(-1), AtMost: math.Inf(1)}}, a.bins()
	if s.from > 0 {
		t.Above = a.Cuts[s.from-1]
	}
	if s.to < n {
		t.AtMost = a.Cuts[s.to-1]
	}
	if lone := a.Lone[s.from]; s.to == s.from+1 && !math.IsNaN(lone) && (n == 2 || s.from > 0 && s.to < n) {
		t.Test = derive.Equal(lone)
	}
	return t
}

// A box is a span of each of a table's axes, with what a term for it would gain for each nat of its cost.
type box struct {
	spans       [2]span
	rate, share float64
}

// A table is the histogram of one margin over two axes, of which the second may be a single bin.
type table struct {
	// sums[i*stride+k] is the sum of the cells before bin i of the first axis and bin k of the second.
	sums  []objective.Cell
	bins  [2]int
	spans [2]spans
	total objective.Cell
	// cost is that of naming the axes, and prior is added to the curvature of every box.
	cost, prior float64
	strip       []objective.Cell
	stride      int
}

// whole is the only span of an axis of one bin.
var whole = span{to: 1}

func plus(a, b objective.Cell) objective.Cell {
	return objective.Cell{Slope: a.Slope + b.Slope, Curvature: a.Curvature + b.Curvature, Noise: a.Noise + b.Noise}
}

func minus(a, b objective.Cell) objective.Cell {
	return objective.Cell{Slope: a.Slope - b.Slope, Curvature: a.Curvature - b.Curvature, Noise: a.Noise - b.Noise}
}

// load takes in the cells, in the memory of the table before.
func (t *table) load(cells []objective.Cell) {
	t.stride = t.bins[1] + 1
	t.sums = append(t.sums[:0], make([]objective.Cell, t.stride)...)
	for i := range t.bins[0] {
		var row objective.Cell
		t.sums = append(t.sums, row)
		for _, cell := range cells[i*t.bins[1]:][:t.bins[1]] {
			row = plus(row, cell)
			t.sums = append(t.sums, plus(t.sums[len(t.sums)-t.stride], row))
		}
	}
	t.total = t.sums[len(t.sums)-1]
}

// best returns the box that would gain most by a positive coefficient, and that by a negative one. It tries every
// pair of simple spans, and then lets each side in turn take any span. A box with a rate of 0 is none.
func (t *table) best() (boxes [2]box) {
	if t.bins[1] == 1 {
		t.improve(&boxes, 0, t.spans[0], whole)
		return boxes
	}
	for _, s := range t.spans[1].simple {
		t.improve(&boxes, 0, spans{simple: t.spans[0].simple}, s)
	}
	for sign := range boxes {
		for _, side := range [...]int{0, 1, 0} {
			if boxes[sign].rate > 0 {
				t.improve(&boxes, side, t.spans[side], boxes[sign].spans[1-side])
			}
		}
	}
	return boxes
}

// half returns a box without one of its two tests, if that has the higher rate at the cost of a table of one
// axis. A test that only trims a few rows off the other would make a term harder to read, and no better.
func (t *table) half(b box, cost float64) (half box, side int, better bool) {
	half, saving := b, t.cost-cost
	for each := range 2 {
		var found [2]box
		t.improve(&found, each, spans{simple: b.spans[each : each+1]}, span{to: t.bins[1-each], cost: -saving})
		for _, f := range found {
			if f.rate > half.rate {
				half, side, better = f, each, true
			}
		}
	}
	return half, side, better
}

// leastScore is the least square of a box's slope over its noise. That ratio is at most the number of rows in
// the box, so a few wild labels cannot buy themselves a term.
const leastScore = 6

// improve tries some spans on one side, with the other side's fixed.
func (t *table) improve(boxes *[2]box, side int, choices spans, fixed span) {
	along, across := t.stride, 1
	if side == 1 {
		along, across = across, along
	}
	t.strip = t.strip[:0]
	for i := range t.bins[side] + 1 {
		sum := minus(t.sums[i*along+fixed.to*across], t.sums[i*along+fixed.from*across])
		if fixed.not {
			sum = minus(t.sums[i*along+t.bins[1-side]*across], sum)
		}
		t.strip = append(t.strip, sum)
	}
	strip, perCurvature, cost := t.strip, 1/t.total.Curvature, t.cost+fixed.cost
	try := func(s span) {
		sum := minus(strip[s.to], strip[s.from])
		if s.not {
			sum = minus(strip[len(strip)-1], sum)
		}
		// The intercept moves too, so a Newton step gains slope² / (2·curvature) of the centred indicator.
		share := float64(sum.Curvature * perCurvature)
		slope, price := sum.Slope-float64(share*t.total.Slope), 2*(float64(sum.Curvature*(1-share))+t.prior)*(cost+s.cost)
		best, square := &boxes[math.Float64bits(slope)>>63], slope*slope
		if square > best.rate*price && share > minShare && share < 1-minShare && square > leastScore*min(sum.Noise, t.total.Noise-sum.Noise) {
			best.spans[side], best.spans[1-side], best.rate, best.share = s, fixed, square/price, share
		}
	}
	for _, s := range choices.simple {
		try(s)
	}
	for from := 1; from < t.bins[side] && choices.between > 0; from++ {
		for to := from + 2; to < t.bins[side]; to++ {
			try(span{from, to, false, choices.between})
		}
	}
}

// minShare is far above what rounding leaves of the curvature of an empty box.
const minShare = 1e-7
