package pack_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// mixed has a column for each of the six groups, then a constant one, a zero one, and one with a
// tiny spread on a huge mean.
func mixed(n int) (*schema.Schema, []pack.Row) {
	r := rand.New(rand.NewPCG(1, 2))
	table := make([]pack.Row, n)
	for i := range table {
		x := []float64{float64(r.IntN(256)), float64(r.Float32()), r.NormFloat64(), 0, 0, 0, 0.1, 0, 1e12 + r.Float64()/512}
		if i%40 == 0 {
			copy(x[3:6], []float64{7, -1, 0.1})
		}
		table[i] = pack.Row{Label: float64(r.IntN(3)), Weight: float64(i%5) / 7, Offset: r.Float64(), Values: x}
	}
	s := schema.Indexed(1, 9)
	s.Weight, s.Offset = "w", "o"
	return s, table
}

func TestFolderHoldsTheBlocksOfInMemory(t *testing.T) {
	s, table := mixed(9000)
	inMemory, want, err := pack.InMemory(s, slices.Values(table))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if _, err := folder.Write(t.Context(), dir, s, slices.Values(table), 0); err != nil {
		t.Fatal(err)
	}
	m, err := shard.ReadManifest(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	var got []shard.Block
	for i, info := range m.Shards {
		blocks, err := shard.Read(t.Context(), dir, m, i, shard.NewBuffer(info.Bytes))
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, blocks...)
	}
	if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(m.Stats, inMemory.Stats) || !reflect.DeepEqual(m.Labels, inMemory.Labels) {
		t.Error("the folder differs from the blocks in memory")
	}
	if len(m.Shards) < 8 {
		t.Errorf("%d shards, want at least 8", len(m.Shards))
	}
	b := got[0]
	groups := [][]uint32{b.DenseU8.Features, b.DenseF32.Features, b.DenseF64.Features, b.SparseU8.Features, b.SparseF32.Features, b.SparseF64.Features}
	if want := [][]uint32{{0}, {1}, {2, 6, 8}, {3}, {4}, {5}}; !reflect.DeepEqual(groups, want) {
		t.Errorf("groups %v, want %v", groups, want)
	}
	if b.DenseF64.Values[5] != table[5].Values[2] || b.SparseF32.Rows[1] != 40 || b.SparseF32.Values[1] != -1 {
		t.Error("the first block has the wrong values")
	}
}

func TestStatisticsMatchExactArithmetic(t *testing.T) {
	for _, weighted := range []bool{true, false} {
		s, table := mixed(3000)
		for i := range table {
			if table[i].Weight += 0.25; !weighted {
				s.Weight, table[i].Weight = "", 1
			}
		}
		m, _, err := pack.InMemory(s, slices.Values(table))
		if err != nil {
			t.Fatal(err)
		}
		for j := range m.Features {
			mean, std := exactMoments(table, j)
			if math.Abs(m.Stats.Mean[j]-mean) > 1e-13*math.Abs(mean) || math.Abs(m.Stats.Std[j]-std) > 1e-13*std {
				t.Errorf("weighted %v, feature %d: %v ± %v, want %v ± %v", weighted, j, m.Stats.Mean[j], m.Stats.Std[j], mean, std)
			}
		}
	}
}

func exactMoments(table []pack.Row, j int) (mean, std float64) {
	var total, sum, squares big.Rat
	for _, row := range table {
		w, x := new(big.Rat).SetFloat64(row.Weight), new(big.Rat).SetFloat64(row.Values[j])
		total.Add(&total, w)
		sum.Add(&sum, w.Mul(w, x))
		squares.Add(&squares, w.Mul(w, x))
	}
	mean, _ = sum.Quo(&sum, &total).Float64()
	variance, _ := squares.Sub(squares.Quo(&squares, &total), sum.Mul(&sum, &sum)).Float64()
	return mean, math.Sqrt(variance)
}

func TestColumnIsConstantOverRowsOfPositiveWeight(t *testing.T) {
	s, table := mixed(3000)
	for i, row := range table {
		if row.Weight == 0 {
			row.Values[6] = float64(i % 2)
		}
	}
	m, _, err := pack.InMemory(s, slices.Values(table))
	if err != nil {
		t.Fatal(err)
	}
	if m.Stats.Mean[6] != 0.1 || m.Stats.Std[6] != 0 || m.Stats.Density[6] != 1 {
		t.Errorf("mean %v, std %v, density %v", m.Stats.Mean[6], m.Stats.Std[6], m.Stats.Density[6])
	}
}

func TestBadRowsAreRefused(t *testing.T) {
	for want, row := range map[string]pack.Row{
		"the label is NaN":       {Label: math.NaN()},
		"the weight is -1":       {Weight: -1},
		`feature "b" is +Inf`:    {Values: []float64{1, math.Inf(1)}},
		"3 values":               {Values: []float64{1, 2, 3}},
		"feature 0 is out of":    {Features: []uint32{1, 0}, Values: []float64{1, 2}},
		"feature 2 is out of":    {Features: []uint32{2}, Values: []float64{1}},
		`column "w" add up to 0`: {},
	} {
		s := schema.Numbers([]string{"a", "b"})
		s.Weight = "w"
		_, _, err := pack.InMemory(s, slices.Values([]pack.Row{row}))
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}
