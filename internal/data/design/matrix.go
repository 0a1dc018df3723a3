package design

import (
	"iter"
	"math"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/schema"
)

// FromRows returns the blocks of rows of numbers, and a manifest that lists no files and warns of sentinels.
func FromRows(s *schema.Schema, rows iter.Seq[pack.Row]) (*packed.Manifest, []packed.Block, error) {
	m, blocks, err := pack.InMemory(s, rows)
	if err != nil {
		return nil, nil, err
	}
	var label profile.Extremes
	features := make([]profile.Extremes, m.Features)
	for i := range blocks {
		b := &blocks[i]
		label.Add(b.Label)
		addExtremes(features, &b.DenseU8, &b.SparseU8, b.Rows())
		addExtremes(features, &b.DenseF32, &b.SparseF32, b.Rows())
		addExtremes(features, &b.DenseF64, &b.SparseF64, b.Rows())
	}
	var suspects profile.Suspects
	suspects.Check("Y", &label, m.Rows)
	for j := range features {
		if density := float64(m.Stats.Density[j]); density > 0 {
			if density < 1 {
				features[j].Add([]float64{0})
			}
			suspects.Check(s.FeatureName(j), &features[j], int64(math.Round(density*float64(m.Rows))))
		}
	}
	m.Warnings = suspects.Warnings()
	return m, blocks, nil
}

func addExtremes[T packed.Value](features []profile.Extremes, d *packed.Dense[T], s *packed.Sparse[T], rows int) {
	for k, j := range d.Features {
		profile.AddValues(&features[j], d.Values[k*rows:][:rows])
	}
	var start uint32
	for k, j := range s.Features {
		profile.AddValues(&features[j], s.Values[start:s.Ends[k]])
		start = s.Ends[k]
	}
}
