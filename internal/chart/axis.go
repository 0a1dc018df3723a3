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
	if a.Log {
		low, high := widen(math.Log(axis.Min), math.Log(axis.Max), margin)
		axis.Min, axis.Max = max(math.Exp(low), math.SmallestNonzeroFloat64), min(math.Exp(high), math.MaxFloat64)
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	} else {
		axis.Min, axis.Max = widen(axis.Min, axis.Max, margin)
		axis.Tick.Marker = plot.TickerFunc(a.linearTicks)
	}
	if a.Reverse {
		axis.Scale = plot.InvertedScale{Normalizer: axis.Scale}
	}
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

func tick(value float64) plot.Tick { return plot.Tick{Value: value, Label: human.Number(value, 12)} }
