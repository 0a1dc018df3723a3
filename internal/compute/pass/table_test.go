package pass_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/shard"
)

// A table is a small data set held plainly, with the manifest and blocks that hold the same.
type table struct {
	columns               [][]float64
	label, weight, offset []float64
	manifest              *shard.Manifest
	blocks                []shard.Block
}

var genotypeValues = []float64{0, 1, 2, 0.3}

// columnMakers each give the values of one kind of column, by row.
var columnMakers = []func(r *rand.Rand, row, rows int) float64{
	func(r *rand.Rand, _, _ int) float64 { return float64(r.IntN(256)) },
	func(r *rand.Rand, _, _ int) float64 { return float64(float32(r.NormFloat64())) },
	func(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() * 1e-200 },
	func(r *rand.Rand, _, _ int) float64 { return 1e12 + r.Float64() },
	func(*rand.Rand, int, int) float64 { return 7 },
	// These are genotypes, of a common allele and of a rare one.
	func(r *rand.Rand, _, _ int) float64 { return genotypeValues[r.IntN(4)] },
	func(r *rand.Rand, _, _ int) float64 { return genotypeValues[r.IntN(4)*(r.IntN(8)/7)] },
	// This one is centred, yet absent from the first blocks.
	func(r *rand.Rand, row, rows int) float64 { return float64(min(3*row/rows, 1)) * (5 + r.Float64()) },
	func(r *rand.Rand, _, _ int) float64 { return float64(r.IntN(10) / 9) },
	func(r *rand.Rand, _, _ int) float64 { return float64(r.IntN(80) / 79 * r.IntN(9)) },
	func(r *rand.Rand, _, _ int) float64 { return float64(float32(r.IntN(90)/89) * r.Float32()) },
	func(r *rand.Rand, _, _ int) float64 { return float64(r.IntN(70)/69) * r.NormFloat64() * 1e200 },
}

// newTable makes a table whose labels are the first few of -1, 2, 5 and so on. Unless rarity is 0, all
// but the first columns keep only one value in so many.
func newTable(r *rand.Rand, rows, features, classes, rarity int) *table {
	rare := rarity > 0
	t := &table{columns: make([][]float64, features)}
	for j := range t.columns {
		maker := columnMakers[j%len(columnMakers)]
		t.columns[j] = make([]float64, rows)
		for i := range rows {
			if j*rarity < 600 || r.IntN(rarity) == 0 {
				t.columns[j][i] = maker(r, i, rows)
			}
		}
	}
	weighted := r.IntN(2) == 0
	for i := range rows {
		t.label = append(t.label, float64(3*r.IntN(classes)-1))
		if weighted {
			t.weight = append(t.weight, float64(r.IntN(4)+max(1-i, 0))*0.7)
			t.offset = append(t.offset, r.NormFloat64())
		}
	}
	t.describe()
	for from := 0; from < rows; {
		to := min(from+1+r.IntN([]int{40, 3000}[r.IntN(2)]), rows)
		t.blocks = append(t.blocks, t.block(r, from, to, rare))
		from = to
	}
	return t
}

func (t *table) weightOf(i int) float64 {
	if t.weight == nil {
		return 1
	}
	return t.weight[i]
}

func (t *table) describe() {
	m := &shard.Manifest{Rows: int64(len(t.label)), Features: len(t.columns)}
	for i := range t.label {
		m.Weight += t.weightOf(i)
	}
	for _, column := range t.columns {
		var mean, std, density float64
		for i, x := range column {
			mean += (x - column[0]) * t.weightOf(i) / m.Weight
			if x != 0 {
				density += t.weightOf(i) / m.Weight
			}
		}
		for i, x := range column {
			std = math.Hypot(std, (x-column[0]-mean)*math.Sqrt(t.weightOf(i)/m.Weight))
		}
		m.Stats.Mean, m.Stats.Std = append(m.Stats.Mean, column[0]+mean), append(m.Stats.Std, std)
		m.Stats.Density = append(m.Stats.Density, float32(density))
	}
	t.manifest = m
}

// block stores each column dense or sparse at random, whatever it holds.
func (t *table) block(r *rand.Rand, from, to int, rare bool) shard.Block {
	b := shard.Block{FirstRow: int64(from), Label: t.label[from:to]}
	if t.weight != nil {
		b.Weight, b.Offset = t.weight[from:to], t.offset[from:to]
	}
	for j, column := range t.columns {
		values, dense := column[from:to], !rare && r.IntN(2) == 0
		_ = dense && putGenotypes(&b.Genotypes, j, values) || put(&b.DenseU8, &b.SparseU8, j, values, dense) || put(&b.DenseF32, &b.SparseF32, j, values, dense) ||
			put(&b.DenseF64, &b.SparseF64, j, values, dense)
	}
	return b
}

// putGenotypes stores a column, unless it has other values.
func putGenotypes(g *shard.Genotypes, feature int, values []float64) bool {
	codes := make([]uint8, (len(values)+31)/32*8)
	for i, x := range values {
		code := slices.Index(genotypeValues, x)
		if code < 0 {
			return false
		}
		codes[i/4] |= uint8(code) << (i % 4 * 2)
	}
	g.Features, g.Fills, g.Codes = append(g.Features, uint32(feature)), append(g.Fills, genotypeValues[3]), append(g.Codes, codes...)
	return true
}

// put stores a column, unless T cannot hold it.
func put[T shard.Value](d *shard.Dense[T], s *shard.Sparse[T], feature int, values []float64, dense bool) bool {
	empty := true
	for _, x := range values {
		if float64(T(x)) != x {
			return false
		}
		empty = empty && x == 0
	}
	if empty {
		return true
	}
	for i, x := range values {
		if dense {
			d.Values = append(d.Values, T(x))
		} else if x != 0 {
			s.Rows, s.Values = append(s.Rows, uint16(i)), append(s.Values, T(x))
		}
	}
	if dense {
		d.Features = append(d.Features, uint32(feature))
	} else {
		s.Features, s.Ends = append(s.Features, uint32(feature)), append(s.Ends, uint32(len(s.Rows)))
	}
	return true
}

func (t *table) sources() []pass.Source { return []pass.Source{{Blocks: t.blocks}} }
