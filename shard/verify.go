package shard

import (
	"errors"

	"github.com/ppgd/ppgd/internal/data/packed"
)

// verifyBlock checks the invariants of Block, which the assembly kernels trust without bounds checks.
// Seen is scratch space with one bit a feature.
func verifyBlock(b *Block, m *Manifest, seen []uint64) error {
	rows := b.Rows()
	if rows == 0 || rows > MaxBlockRows {
		return errors.New("an impossible number of rows")
	}
	if !fitsRole(b.Weight, m.Schema.Weight != "", rows) || !fitsRole(b.Offset, m.Schema.HasOffsets(), rows) || !fitsRole(b.Key, m.Split != nil, rows) {
		return errors.New("weights, offsets or keys that do not match its rows")
	}
	if !soundDense(&b.DenseU8, rows) || !soundDense(&b.DenseF32, rows) || !soundDense(&b.DenseF64, rows) {
		return errors.New("dense values that do not match its rows")
	}
	if !soundSparse(&b.SparseU8, rows) || !soundSparse(&b.SparseF32, rows) || !soundSparse(&b.SparseF64, rows) {
		return errors.New("sparse rows out of order or out of range")
	}
	if g, n := &b.Genotypes, len(m.Schema.Variants()); len(g.Features) != n || len(g.Fills) != n || len(g.Codes) != n*packed.CodeBytes(rows) {
		return errors.New("genotypes that do not match its rows or the schema's variants")
	}
	clear(seen)
	for _, features := range packed.FeatureLists(b) {
		last := -1
		for _, j := range *features {
			if int(j) <= last || int(j) >= m.Features || seen[j/64]&(1<<(j%64)) != 0 {
				return errors.New("features out of order, out of range or repeated")
			}
			seen[j/64] |= 1 << (j % 64)
			last = int(j)
		}
	}
	return nil
}

func fitsRole(values []float64, present bool, rows int) bool {
	if !present {
		return len(values) == 0
	}
	return len(values) == rows
}

func soundDense[T Value](d *Dense[T], rows int) bool { return len(d.Values) == rows*len(d.Features) }

// soundSparse runs on every load of a streamed shard, so it has no branch that depends on the data. Rows
// ascend within columns if every place where they fail to rise is the start of a column.
func soundSparse[T Value](s *Sparse[T], rows int) bool {
	if len(s.Ends) != len(s.Features) || len(s.Rows) != len(s.Values) {
		return false
	}
	falls, last := 0, -1
	for _, row := range s.Rows {
		falls += notBelow(last, int(row))
		last = int(row)
	}
	start := 0
	for _, e := range s.Ends {
		end := int(e)
		if end <= start || end > len(s.Rows) || int(s.Rows[end-1]) >= rows {
			return false
		}
		if start > 0 {
			falls -= notBelow(int(s.Rows[start-1]), int(s.Rows[start]))
		}
		start = end
	}
	return start == len(s.Rows) && falls == 0
}

// notBelow is 1 if a >= b, and 0 otherwise.
func notBelow(a, b int) int { return int(uint64(b-a-1) >> 63) }
