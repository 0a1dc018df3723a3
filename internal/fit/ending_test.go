package fit

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/schema"
)

// The levels together explain as much as the number does, but none enters until λ has fallen twentyfold.
func TestThePathWaitsForTheLevelsOfALargeCategory(t *testing.T) {
	const levels, rowsPerLevel = 4000, 10
	random := rand.New(rand.NewPCG(7, 8))
	var data []pack.Row
	for level := range uint32(levels) {
		effect := random.NormFloat64()
		for range rowsPerLevel {
			x := random.NormFloat64()
			data = append(data, pack.Row{Label: x + effect + random.NormFloat64(), Weight: 1, Features: []uint32{0, 1 + level}, Values: []float64{x, 1}})
		}
	}
	random.Shuffle(len(data), func(i, j int) { data[i], data[j] = data[j], data[i] })
	manifest, blocks, err := pack.InMemory(schema.Indexed(1, 1+levels), slices.Values(data))
	if err != nil {
		t.Fatal(err)
	}
	run, err := New(Spec{}, manifest, pass.New(manifest, 2).Over([]pass.Source{{Blocks: blocks}}))
	if err != nil {
		t.Fatal(err)
	}
	if kept := len(support(finish(t, run))); kept < levels/4 {
		t.Errorf("kept %d features", kept)
	}
}
