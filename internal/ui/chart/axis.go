package chart

import (
	"math"

	"gonum.org/v1/plot"

	"github.com/ppgd/ppgd/internal/human"
)

// apply styles an axis that already spans its data, and widens it by a share of that span.
func (a Axis) apply(axis *plot.Axis, margin float64) {
	axis.Label.Text, axis.Label.Padding = a.Label, 4
	axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = sans(10), ink
	axis.Tick.Label.Font, axis.Tick.Label.Color = sans(9), ink
	axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Padding = faint, faint, 4, 0

	if axis.Min > axis.Max { // no points
		axis.Min, axis.Max = 1, 1
	}
	axis.Min, axis.Max = widen(axis.Min, axis.Max, margin)
	axis.Tick.Marker = plot.TickerFunc(a.ticks)
	if a.Reverse {
		axis.Scale = plot.InvertedScale{Normalizer: axis.Scale}
	}
}

// position returns where a value lies on the axis, if anywhere. A log axis is a linear one over the
// logarithms, because plot.LogScale leaves a gap of the height of the axis label above the data.
func (a Axis) position(value float64) (at float64, shown bool) {
	if a.Log {
		value = math.Log10(value)
	}
	return value, !math.IsNaN(value) && !math.IsInf(value, 0)
}

func widen(low, high, margin float64) (float64, float64) {
	by := (high - low) * margin
	// A span that rounding could have made has no ticks to tell apart.
	if high-low <= 1e-9*math.Abs(high) {
		by = 0.1 * math.Abs(high)
	}
	if by == 0 {
		by = 1
	}
	return low - by, high + by
}

const ticksAtMost = 7

func (a Axis) ticks(low, high float64) []plot.Tick {
	if !a.Log {
		return a.linearTicks(low, high)
	}
	const largestPower = 300
	ticks := logTicks(math.Pow(10, max(low, -largestPower)), math.Pow(10, min(high, largestPower)))
	for i := range ticks {
		ticks[i].Value, _ = a.position(ticks[i].Value)
	}
	return ticks
}

func (a Axis) linearTicks(low, high float64) []plot.Tick {
	rough := (high - low) / ticksAtMost
	if a.Whole {
		rough = max(rough, 1)
	}
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, multiple := range []float64{1, 2, 5, 10} {
		if multiple*step >= rough {
			step *= multiple
			break
		}
	}
	var ticks []plot.Tick
	for i := math.Ceil(low / step); i*step <= high && len(ticks) <= ticksAtMost; i++ {
		ticks = append(ticks, tick(i*step))
	}
	return ticks
}

// logTicks uses powers of ten, with 2 and 5 between them where the axis is short.
func logTicks(low, high float64) []plot.Tick {
	decades := math.Log10(high) - math.Log10(low)
	multiples := []float64{1}
	switch {
	case decades < 0.8:
		return Axis{}.linearTicks(low, high)
	case decades < 2.7:
		multiples = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	stride := math.Ceil(decades / ticksAtMost)
	for power := stride * math.Floor(math.Log10(low)/stride); power <= math.Log10(high); power += stride {
		for _, multiple := range multiples {
			if value := multiple * math.Pow(10, power); low <= value && value <= high {
				ticks = append(ticks, tick(value))
			}
		}
	}
	return ticks
}

// tick pads its label, for a browser that draws it in a wider font.
func tick(value float64) plot.Tick {
	return plot.Tick{Value: value, Label: "\u00a0" + human.Number(value, 12) + "\u00a0"}
}
