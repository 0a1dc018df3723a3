// Package planted generates data sets whose labels depend on a few known features. It is for tests
// and benchmarks.
package planted

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// A Type is the narrowest type that holds a set's values.
type Type uint8

// The values of Uint8 are whole numbers around 128 in a dense set, and all 1 in a sparse one. The
// others are standard normal.
const (
	Float32 Type = iota
	Float64
	Uint8
)

// A Set describes a data set. Features are named from 1, as in a LIBSVM file.
type Set struct {
	Rows     int64
	Features int
	// Planted is the number of features that the label depends on, from 1 to Features.
	Planted int
	// PerRow is the number of nonzeros in a row of a sparse set, and 0 for a dense set. Half of them
	// fall on the planted features and on as many decoys, and the others anywhere.
	PerRow int
	// Correlation is that of neighbouring features in a dense set.
	Correlation float64
	Type        Type
	// Signal is about the standard deviation of the true margin.
	Signal float64
	// Regression makes the label the margin plus standard normal noise, instead of ±1 by the logistic model.
	Regression bool
	// Seed selects the rows. The planted features and their coefficients do not depend on it.
	Seed uint64
	// ShardRows is the number of rows in a shard that Write makes, or 0 for the usual size.
	ShardRows int64
}

// Coefficient returns the true coefficient of a feature, counted from 0. The planted ones are evenly
// spaced, alternate in sign and have three sizes.
func (s Set) Coefficient(feature int) float64 {
	k := feature / s.spacing()
	if feature%s.spacing() != 0 || k >= s.Planted {
		return 0
	}
	perRow := float64(s.Planted)
	if s.PerRow > 0 {
		perRow = min(perRow, float64(s.PerRow)/4)
	}
	return s.Signal / math.Sqrt(perRow) * [...]float64{1, -1.25, 0.75, -1, 1.25, -0.75}[k%6]
}

func (s Set) spacing() int { return s.Features / s.Planted }

// All yields the rows. Each depends on the seed and its number alone, and is valid until the next.
func (s Set) All() iter.Seq[pack.Row] {
	return func(yield func(pack.Row) bool) {
		var source rand.PCG
		var row pack.Row
		r, fill := rand.New(&source), s.sparseRow
		if s.PerRow == 0 {
			fill = s.denseRow
		}
		for i := range s.Rows {
			source.Seed(round.Hash(s.Seed, i), round.Hash(^s.Seed, i))
			row.Features, row.Values = row.Features[:0], row.Values[:0]
			switch margin := fill(r, &row); {
			case s.Regression:
				row.Label = margin + r.NormFloat64()
			case r.Float64()*(1+elementary.Exp(-margin)) < 1:
				row.Label = 1
			default:
				row.Label = -1
			}
			if !yield(row) {
				return
			}
		}
	}
}

func (s Set) denseRow(r *rand.Rand, row *pack.Row) (margin float64) {
	const byteMean, byteStd = 128, 32
	z, fresh, next := r.NormFloat64(), math.Sqrt(math.FMA(-s.Correlation, s.Correlation, 1)), 0
	for j := range s.Features {
		z = math.FMA(s.Correlation, z, fresh*r.NormFloat64())
		if j == next {
			margin, next = math.FMA(s.Coefficient(j), z, margin), next+s.spacing()
		}
		x := s.narrow(z)
		if s.Type == Uint8 {
			x = min(max(math.Round(byteMean+byteStd*z), 0), math.MaxUint8)
		}
		row.Values = append(row.Values, x)
	}
	return margin
}

// sparseRow draws one feature from each of PerRow equal ranges, so that they ascend without a sort.
func (s Set) sparseRow(r *rand.Rand, row *pack.Row) (margin float64) {
	popular := max(s.spacing()/2, 1)
	for k := range s.PerRow {
		from, to := k*s.Features/s.PerRow, (k+1)*s.Features/s.PerRow
		j, x := from+r.IntN(to-from), 1.0
		if near := j - j%s.spacing()%popular; near >= from && r.IntN(2) == 0 {
			j = near
		}
		if s.Type != Uint8 {
			x = s.narrow(r.NormFloat64())
		}
		row.Features, row.Values = append(row.Features, uint32(j)), append(row.Values, x)
		margin = math.FMA(s.Coefficient(j), x, margin)
	}
	return margin
}

func (s Set) narrow(x float64) float64 {
	if s.Type == Float32 {
		return float64(float32(x))
	}
	return x
}

// Write makes a shard folder of the set.
func (s Set) Write(ctx context.Context, dir string) (*shard.Manifest, error) {
	return folder.Write(ctx, dir, schema.Indexed(1, s.Features), s.All(), s.ShardRows)
}
