package shard

import "errors"

// verify checks the invariants of Block, which the assembly kernels trust without bounds checks.
// Seen is scratch space with one bit a feature.
func (b *Block) verify(m *Manifest, seen []uint64) error {
	rows := b.Rows()
	if rows == 0 || rows > MaxBlockRows {
		return errors.New("an impossible number of rows")
	}
	if !fitsRole(b.Weight, m.Schema.Weight, rows) || !fitsRole(b.Offset, m.Schema.Offset, rows) {
		return errors.New("weights or offsets that do not match its rows")
	}
	if !b.DenseU8.sound(rows) || !b.DenseF32.sound(rows) || !b.DenseF64.sound(rows) {
		return errors.New("dense values that do not match its rows")
	}
	if !b.SparseU8.sound(rows) || !b.SparseF32.sound(rows) || !b.SparseF64.sound(rows) {
		return errors.New("sparse rows out of order or out of range")
	}
	clear(seen)
	for _, features := range [][]uint32{
		b.DenseU8.Features, b.DenseF32.Features, b.DenseF64.Features,
		b.SparseU8.Features, b.SparseF32.Features, b.SparseF64.Features,
	} {
		last := -1
		for _, j := range features {
			if int(j) <= last || int(j) >= m.Features || seen[j/64]&(1<<(j%64)) != 0 {
				return errors.New("features out of order, out of range or repeated")
			}
			seen[j/64] |= 1 << (j % 64)
			last = int(j)
		}
	}
	return nil
}

func fitsRole(values []float64, column string, rows int) bool {
	if column == "" {
		return len(values) == 0
	}
	return len(values) == rows
}

func (d *Dense[T]) sound(rows int) bool { return len(d.Values) == rows*len(d.Features) }

// sound runs on every load of a streamed shard, so it has no branch that depends on the data. Rows
// ascend within columns if every place where they fail to rise is the start of a column.
func (s *Sparse[T]) sound(rows int) bool {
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
