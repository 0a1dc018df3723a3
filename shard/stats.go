package shard

import (
	"context"
	"errors"

	"github.com/ppgd/ppgd/internal/data/storage"
)

// statsBatch holds the statistics of some features. A feature that is always zero is in no batch.
type statsBatch struct {
	features []uint32
	Stats
}

// statsBatchFeatures makes a batch 1.5 MB, which is all that ScanStats holds.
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
		batch = statsBatch{batch.features[:0], Stats{Mean: batch.Mean[:0], Std: batch.Std[:0], Density: batch.Density[:0]}}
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

// ScanStats calls use for each feature that is not always zero, ascending, with little memory. The
// checksum is verified last, so after an error nothing that use was given may be trusted.
func ScanStats(ctx context.Context, dir string, m *Manifest, use func(feature int, mean, std float64, density float32)) error {
	f, err := open(ctx, dir, m.StatsFile)
	if err != nil {
		return err
	}
	defer f.Close()
	var b statsBatch
	next := 0
	return scanBatches(f, storage.Join(dir, m.StatsFile.Name), m.StatsFile, b.columns(), func() error {
		if n := len(b.features); len(b.Mean) != n || len(b.Std) != n || len(b.Density) != n {
			return errStructure
		}
		for k, j := range b.features {
			if int(j) < next || int(j) >= m.Features {
				return errors.New("it has a feature out of order or out of range")
			}
			use(int(j), b.Mean[k], b.Std[k], b.Density[k])
			next = int(j) + 1
		}
		return nil
	})
}

func readStats(ctx context.Context, dir string, m *Manifest) error {
	s := Stats{Mean: make([]float64, m.Features), Std: make([]float64, m.Features), Density: make([]float32, m.Features)}
	m.Stats = s
	return ScanStats(ctx, dir, m, func(j int, mean, std float64, density float32) {
		s.Mean[j], s.Std[j], s.Density[j] = mean, std, density
	})
}
