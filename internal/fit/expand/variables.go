package expand

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/fit/objective"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/solver"
)

const (
	// maxVariables bounds the columns that are searched. A page of terms cannot mention many more.
	maxVariables = 128
	// pairBins keeps the table of a pair in the first-level cache, and gives each hour of a day its own bin.
	pairBins = 32
	// Bins of fewer than binRows rows would mostly offer more ways to fit noise. Any data may have fewestBins.
	binRows, fewestBins = 20, 8
)

// A variable is a column, or an element of a vector, that terms may test.
type variable struct {
	// Fine serves the terms of this variable alone, and Coarse those of pairs. Fine has no cuts where
	// the stored features already say all that one test can.
	Fine, Coarse axis
}

// An axis deals rows into bins: by the cuts of one feature, or by levels, with a last bin for any other.
type axis struct {
	Features []int
	Cuts     []float64
	// Lone holds, for each bin of numbers, the one value that was seen in it, or NaN.
	Lone []float64
	// Two tells that a category has two levels and no more, so that one is the other's negation.
	Two bool
}

func (a *axis) isLevels() bool { return len(a.Cuts) == 0 }

func (a *axis) bins() int { return max(len(a.Cuts), len(a.Features)) + 1 }

func (a *axis) wire() *ppgdpb.Axis {
	wire := &ppgdpb.Axis{Cuts: a.Cuts}
	for _, j := range a.Features {
		wire.Features = append(wire.Features, uint32(j))
	}
	return wire
}

// chooseVariables lists those with the steepest slopes of g at x. Only that choice reads labels.
func (p *Problem) chooseVariables(ctx context.Context, g *objective.Smooth, x solver.Vector) ([]variable, error) {
	answers, err := g.Evaluate(ctx, []solver.Query{{At: x, Gradient: solver.Everywhere}})
	if err != nil {
		return nil, err
	}
	slopes := make([]float64, p.Data.Manifest.Features+1)
	for j, slope := range answers[0].Gradient {
		_, feature := p.Data.Split(j)
		slopes[feature] = max(slopes[feature], math.Abs(slope))
	}
	found := p.sources(slopes)
	slices.SortStableFunc(found, func(a, b source) int { return cmp.Compare(b.slope, a.slope) })
	found = found[:min(len(found), maxVariables)]

	var numbers []int
	for _, s := range found {
		if !s.levels {
			numbers = append(numbers, s.features[0])
		}
	}
	samples, err := p.Data.Excerpt(ctx, p.Runner, numbers, derive.SampleRows)
	if err != nil {
		return nil, err
	}
	// A reply has a histogram for each margin, so many classes must make do with fewer bins.
	fineBins := min(max(4*round.MaxBins/p.Data.Margins, pairBins), round.MaxBins)
	fineBins = int(min(int64(fineBins), max(p.Data.Manifest.Rows/binRows, fewestBins)))
	var variables []variable
	for _, s := range found {
		if s.levels {
			variables = append(variables, variable{Coarse: p.levelAxis(s.features)})
			continue
		}
		sample := samples[slices.Index(numbers, s.features[0])]
		slices.Sort(sample)
		v := variable{numberAxis(s.features, sample, fineBins), numberAxis(s.features, sample, min(fineBins, pairBins))}
		if len(v.Fine.Cuts) < 2 {
			v.Fine = axis{}
		}
		if len(v.Coarse.Cuts) > 0 {
			variables = append(variables, v)
		}
	}
	return variables, nil
}

// A source is the features that would make a variable, and the steepest slope along any.
type source struct {
	features []int
	levels   bool
	slope    float64
}

// sources leaves out hashed columns, whose buckets would not read well in a term.
func (p *Problem) sources(slopes []float64) (found []source) {
	add := func(first, end int, levels bool) {
		s := source{levels: levels}
		for j := first; j < end; j++ {
			if p.Moments.Std[j] > 0 && p.Open(j) {
				s.features, s.slope = append(s.features, j), max(s.slope, slopes[j])
			}
		}
		if s.features != nil {
			found = append(found, s)
		}
	}
	first := 0
	for _, c := range p.Data.Manifest.Schema.Columns {
		end := first + c.Features()
		if c.Kind == schema.Category || c.Kind == schema.Missing {
			add(first, end, true)
		}
		for j := first; j < end && (c.Kind == schema.Number || c.Kind == schema.Vector); j++ {
			add(j, j+1, false)
		}
		first = end
	}
	return found
}

// levelAxis takes the commonest levels, as a rare one has too few rows to be divided further.
func (p *Problem) levelAxis(levels []int) axis {
	share := p.Data.Manifest.Stats.Mean
	slices.SortStableFunc(levels, func(a, b int) int { return cmp.Compare(share[b], share[a]) })
	return axis{Features: levels[:min(len(levels), pairBins-1)], Two: len(levels) == 2 && share[levels[0]]+share[levels[1]] > 1-1e-9}
}

func numberAxis(feature []int, sorted []float64, bins int) axis {
	a := axis{Features: feature, Cuts: derive.Cuts(sorted, bins)}
	for _, cut := range append(slices.Clip(a.Cuts), math.MaxFloat64) {
		end, _ := slices.BinarySearch(sorted, math.Nextafter(cut, math.Inf(1)))
		lone := math.NaN()
		if end > 0 && sorted[0] == sorted[end-1] {
			lone = sorted[0]
		}
		a.Lone, sorted = append(a.Lone, lone), sorted[end:]
	}
	return a
}
