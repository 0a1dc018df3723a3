package shard

import (
	"context"
	"errors"

	"github.com/ppgd/ppgd/internal/storage"
)

// statsBatch holds the statistics of some features. A feature that is always zero is in no batch.
type statsBatch struct {
	features []uint32
	Stats
}

const statsBatchFeatures = 1 << 16

func (s *statsBatch) columns() []column {
	return []column{bind("feature", &s.features), bind("mean", &s.Mean), bind("std", &s.Std), bind("density", &s.Density)}
}

// EncodeStats returns the file of the statistics, and its entry for a manifest.
func EncodeStats(stats Stats) (Info, []byte, error) {
	var w listWriter
	var batch statsBatch
	if err := w.start(batch.columns()); err != nil {
		return Info{}, nil, err
	}
	used := func(j int) bool { return stats.Density[j] != 0 || stats.Mean[j] != 0 || stats.Std[j] != 0 }
	rows := 0
	for j := range stats.Mean {
		if used(j) {
			rows++
		}
	}
	// Growing by doubling would take three times the memory of a file that can have 1 GB.
	w.out.Grow(25*rows + len(stats.Mean)/64 + 4096)
	for first := 0; first < len(stats.Mean); first += statsBatchFeatures {
		batch = statsBatch{batch.features[:0], Stats{batch.Mean[:0], batch.Std[:0], batch.Density[:0]}}
		for j := first; j < min(first+statsBatchFeatures, len(stats.Mean)); j++ {
			if used(j) {
				batch.features = append(batch.features, uint32(j))
				batch.Mean = append(batch.Mean, stats.Mean[j])
				batch.Std = append(batch.Std, stats.Std[j])
				batch.Density = append(batch.Density, stats.Density[j])
			}
		}
		if err := w.write(batch.columns()); err != nil {
			return Info{}, nil, err
		}
	}
	data, err := w.finish()
	info := describe("stats", data)
	info.Rows = int64(rows)
	return info, data, err
}

func readStats(ctx context.Context, dir string, m *Manifest) error {
	file := NewBuffer(m.StatsFile.Bytes)
	err := load(ctx, dir, m.StatsFile, file)
	if err != nil {
		return err
	}
	if m.Stats, err = decodeStats(file, m.Features); err != nil {
		return damaged(storage.Join(dir, m.StatsFile.Name), err)
	}
	return nil
}

func decodeStats(file []byte, features int) (Stats, error) {
	var batches []*statsBatch
	err := aliasBatches(file, func() []column {
		batches = append(batches, &statsBatch{})
		return batches[len(batches)-1].columns()
	})
	if err != nil {
		return Stats{}, err
	}
	stats := Stats{Mean: make([]float64, features), Std: make([]float64, features), Density: make([]float32, features)}
	for _, b := range batches {
		if n := len(b.features); len(b.Mean) != n || len(b.Std) != n || len(b.Density) != n {
			return Stats{}, errStructure
		}
		for k, j := range b.features {
			if int(j) >= features {
				return Stats{}, errors.New("it has a feature out of range")
			}
			stats.Mean[j], stats.Std[j], stats.Density[j] = b.Mean[k], b.Std[k], b.Density[k]
		}
	}
	return stats, nil
}
