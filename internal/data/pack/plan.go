// Package pack cuts rows of features into blocks and shards, and sums them up for the manifest.
//
// Every cut, every column's layout and the order of every sum follow from the values and their row
// numbers alone. So the result is the same however the rows were stored, and whoever packed them.
package pack

import (
	"math"
	"math/bits"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/schema"
)

// Counts are what the cuts depend on. They add up in any order.
type Counts struct {
	Rows     int64
	Nonzeros int64
	// ValueBytes is the size of the nonzero values, each in the narrowest type that holds it.
	ValueBytes int64
}

// Count adds feature values, and tells whether all are finite. NaN stands for a missing value, and
// counts as the float64 that will fill it.
func (c *Counts) Count(values []float64) (finite bool) {
	const exponent = 0x7ff << 52
	var nonzeros, size, carries uint64
	for _, v := range values {
		// Zeros come at random, so they are counted without a branch.
		magnitude := math.Float64bits(v) << 1
		nonzero := (magnitude | -magnitude) >> 63
		nonzeros += nonzero
		size += uint64(Width(v)) * nonzero
		carries |= math.Float64bits(v)&exponent + 1<<52
	}
	c.Nonzeros += int64(nonzeros)
	c.ValueBytes += int64(size)
	return carries>>63 == 0
}

// Add adds other counts.
func (c *Counts) Add(o Counts) {
	c.Rows += o.Rows
	c.Nonzeros += o.Nonzeros
	c.ValueBytes += o.ValueBytes
}

// Width returns the size in bytes of the narrowest type that holds v: 1, 4 or 8.
func Width(v float64) uint8 {
	if float64(uint8(int32(v))) == v {
		return 1
	}
	if float64(float32(v)) == v {
		return 4
	}
	return 8
}

// A Plan says where a data set is cut. A shard is a run of blocks. A part is a run of shards that
// one process packs and sums up.
type Plan struct {
	Features                             int
	Weights, Offsets                     bool
	Rows, BlockRows, ShardRows, PartRows int64
	// BlockValues is a little more than the nonzero values of a usual block.
	BlockValues int64
}

const (
	// A block of blockBytes stays in cache between the margins and the gradient.
	blockBytes = 2 << 20
	// Every column costs a call of a kernel in every block, which a shorter column does not repay.
	// Small data sets go down to minBlockRows, so that threads and workers still have blocks to share.
	minBlockRows = 512
	minDenseRows = 1024
	// The margins of maxDenseRows rows take 32 kB, a usual first-level cache.
	maxDenseRows = 4096
	// maxBlockValues bounds the memory that building a block takes.
	maxBlockValues = 1 << 22
	// A column costs a visit in each block, so a sparse block should give it this many values.
	columnValues = 64
	// A worker that streams holds one shard a thread.
	shardBytes = 32 << 20
	// Workers share a data set by whole shards.
	wantedShards = 16
	// A part is one task of a conversion, and this bounds what a lost worker takes with it.
	maxPartShards = 32
)

// NewPlan plans the cuts. A shardRows of 0 leaves the size of shards to it.
func NewPlan(s *schema.Schema, c Counts, shardRows int64) Plan {
	p := Plan{Features: s.Features(), Weights: s.Weight != "", Offsets: s.HasOffsets(), Rows: c.Rows}
	rows, features := max(c.Rows, 1), int64(max(p.Features, 1))
	perRow := max(c.Nonzeros/rows, 1)
	width := max(c.ValueBytes/max(c.Nonzeros, 1), 1)
	denseBytes, sparseBytes := features*width, perRow*(width+2)

	rowBytes := 8 + sparseBytes
	if isDense(int(perRow), int(features), uint8(width)) {
		rowBytes = 8 + denseBytes
		p.BlockRows = min(max(blockBytes/rowBytes, minDenseRows), maxDenseRows)
	} else {
		p.BlockRows = min(max(columnValues*features/perRow, maxDenseRows), packed.MaxBlockRows)
	}
	p.BlockRows = floorPower(min(p.BlockRows, max(rows/(wantedShards/2), minBlockRows), max(maxBlockValues/perRow, 1)))
	if rows < 2*minBlockRows {
		p.BlockRows = min(p.BlockRows, max((rows+127)/128*64, 64))
	}

	p.BlockValues = p.BlockRows * (perRow + perRow/16 + 2)

	if p.ShardRows = shardRows; shardRows == 0 {
		// Each column that occurs in a sparse block takes 8 bytes to list.
		size := p.BlockRows*rowBytes + 8*min(features, p.BlockRows*perRow)
		p.ShardRows = p.BlockRows * max(min(shardBytes/size, rows/p.BlockRows/wantedShards), 1)
	}
	p.ShardRows = min(p.ShardRows, rows)
	// A part's sums take memory for every feature, so a part should hold several values a feature.
	p.PartRows = p.ShardRows * max(min(1+4*features/(p.ShardRows*perRow), maxPartShards), p.BlockRows/p.ShardRows)
	return p
}

func floorPower(n int64) int64 { return 1 << (bits.Len64(uint64(n)) - 1) }

// isDense tells whether count nonzero values among size are faster to pass over in dense form. A
// vector holds more values of a narrow type, so the narrower the type, the sooner reading the zeros pays.
// The shares are part of the format: other ones would give other shards for the same data.
func isDense(count, size int, width uint8) bool {
	switch {
	case width < 4:
		return count*7 >= size
	case width < 8:
		return count*10 >= size*3
	default:
		return count*2 >= size
	}
}

// Parts returns the number of parts.
func (p Plan) Parts() int { return int((p.Rows + p.PartRows - 1) / p.PartRows) }

// Part returns the rows of part i: from first up to end.
func (p Plan) Part(i int) (first, end int64) {
	first = int64(i) * p.PartRows
	return first, min(first+p.PartRows, p.Rows)
}

// blockEnd returns where the block that starts at a row ends.
func (p Plan) blockEnd(first int64) int64 { return min(first+p.BlockRows, p.shardEnd(first)) }

func (p Plan) shardEnd(row int64) int64 { return min((row/p.ShardRows+1)*p.ShardRows, p.Rows) }
