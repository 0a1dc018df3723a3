package pack

import (
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/hugepage"
)

// A builder sorts entries into the columns of a block, by counting.
type builder struct {
	// Both have one item a feature, and are all zero between blocks. A cursor first counts its
	// feature's entries, and then says where they go. A layout is the feature's width in bytes,
	// with sparseBit set where that applies.
	cursors []uint32
	layouts []uint8
	block   packed.Block
}

const sparseBit = 16

func (b *builder) reset(features int) {
	b.cursors, b.layouts = resize(b.cursors, features), resize(b.layouts, features)
}

// build returns a block that is valid until the next call, and while rows stays as it is.
func (b *builder) build(firstRow int64, rows *Rows) *packed.Block {
	cursors, layouts := b.cursors, b.layouts
	for _, e := range rows.Entries {
		cursors[e.Feature]++
		if width := layouts[e.Feature]; width != 8 {
			layouts[e.Feature] = max(width, Width(e.Value))
		}
	}
	block := &b.block
	block.FirstRow, block.Label, block.Weight, block.Offset, block.Key = firstRow, rows.Label, rows.Weight, rows.Offset, rows.Key
	b.layOut(rows.Len())
	for _, e := range rows.Entries {
		at := cursors[e.Feature]
		switch layouts[e.Feature] {
		case 1:
			block.DenseU8.Values[at+e.Row] = uint8(e.Value)
			continue
		case 4:
			block.DenseF32.Values[at+e.Row] = float32(e.Value)
			continue
		case 8:
			block.DenseF64.Values[at+e.Row] = e.Value
			continue
		case sparseBit | 1:
			block.SparseU8.Rows[at], block.SparseU8.Values[at] = uint16(e.Row), uint8(e.Value)
		case sparseBit | 4:
			block.SparseF32.Rows[at], block.SparseF32.Values[at] = uint16(e.Row), float32(e.Value)
		default:
			block.SparseF64.Rows[at], block.SparseF64.Values[at] = uint16(e.Row), e.Value
		}
		cursors[e.Feature]++
	}
	for _, features := range packed.FeatureLists(block) {
		for _, j := range *features {
			cursors[j], layouts[j] = 0, 0
		}
	}
	return block
}

// layOut gives each feature its group and its place there, and makes room for the values.
func (b *builder) layOut(rows int) {
	block := &b.block
	u8 := startGroups(&block.DenseU8, &block.SparseU8, rows)
	f32 := startGroups(&block.DenseF32, &block.SparseF32, rows)
	f64 := startGroups(&block.DenseF64, &block.SparseF64, rows)
	for j, count := range b.cursors {
		if count == 0 {
			continue
		}
		width := b.layouts[j]
		dense := isDense(int(count), rows, width)
		if !dense {
			b.layouts[j] |= sparseBit
		}
		switch width {
		case 1:
			b.cursors[j] = u8.place(uint32(j), count, dense)
		case 4:
			b.cursors[j] = f32.place(uint32(j), count, dense)
		default:
			b.cursors[j] = f64.place(uint32(j), count, dense)
		}
	}
	u8.allocate()
	f32.allocate()
	f64.allocate()
}

// groups are the dense and the sparse columns of one type.
type groups[T packed.Value] struct {
	dense        *packed.Dense[T]
	sparse       *packed.Sparse[T]
	rows         int
	sparseValues uint32
}

func startGroups[T packed.Value](d *packed.Dense[T], s *packed.Sparse[T], rows int) *groups[T] {
	d.Features, s.Features, s.Ends = d.Features[:0], s.Features[:0], s.Ends[:0]
	return &groups[T]{dense: d, sparse: s, rows: rows}
}

// place adds a column, and returns where its values start.
func (g *groups[T]) place(feature, count uint32, dense bool) uint32 {
	if dense {
		g.dense.Features = append(g.dense.Features, feature)
		return uint32((len(g.dense.Features) - 1) * g.rows)
	}
	g.sparseValues += count
	g.sparse.Features = append(g.sparse.Features, feature)
	g.sparse.Ends = append(g.sparse.Ends, g.sparseValues)
	return g.sparseValues - count
}

func (g *groups[T]) allocate() {
	g.dense.Values = resize(g.dense.Values, len(g.dense.Features)*g.rows)
	clear(g.dense.Values)
	g.sparse.Rows = resize(g.sparse.Rows, int(g.sparseValues))
	g.sparse.Values = resize(g.sparse.Values, int(g.sparseValues))
}

// resize keeps the content only if there is room. Blocks differ a little in size, and fresh memory for each that is
// the largest so far would cost more than filling it does.
func resize[T packed.Value | uint16 | uint32](s []T, n int) []T {
	if n > cap(s) {
		return hugepage.Make[T](n, n+n/8)
	}
	return s[:n]
}
