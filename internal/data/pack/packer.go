package pack

import (
	"slices"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/hugepage"
)

// A Sink takes the blocks of a Packer.
type Sink interface {
	// Add takes a block that is valid during the call only.
	Add(b *packed.Block) error
	// EndShard ends the shard with the given number, and describes the files that it wrote.
	EndShard(number int) ([]packed.Info, error)
}

// A Packer turns consecutive rows into blocks. After Start, the caller appends up to Room rows to
// Rows, calls Flush, and repeats.
type Packer struct {
	Rows Rows
	// Summary covers the blocks so far.
	Summary Summary

	plan    Plan
	sink    Sink
	builder builder
	// first is the number of the first row in Rows.
	first int64
}

// Start readies the Packer for a part, in the memory of any earlier one.
func (p *Packer) Start(plan Plan, part int, sink Sink) {
	p.first, _ = plan.Part(part)
	p.plan, p.sink = plan, sink
	p.Summary.reset(plan.Features)
	p.builder.reset(plan.Features)
	p.Rows.Reset()
	if cap(p.Rows.Entries) < int(plan.BlockValues) {
		p.Rows.Entries = hugepage.Make[Entry](0, int(plan.BlockValues))
	}
}

// Room returns how many more rows the current block takes. It is 0 after the data set's last row.
func (p *Packer) Room() int { return int(p.plan.blockEnd(p.first)-p.first) - p.Rows.Len() }

// Flush hands the current block on if it is full.
func (p *Packer) Flush() error {
	if p.Room() > 0 || p.Rows.Len() == 0 {
		return nil
	}
	block := p.builder.build(p.first, &p.Rows)
	p.Summary.addBlock(block, len(p.Rows.Entries))
	if err := p.sink.Add(block); err != nil {
		return err
	}
	number, shardEnd := int(p.first/p.plan.ShardRows), p.plan.shardEnd(p.first)
	p.first += int64(p.Rows.Len())
	p.Rows.Reset()
	if p.first < shardEnd {
		return nil
	}
	files, err := p.sink.EndShard(number)
	p.Summary.Shards = append(p.Summary.Shards, files...)
	return err
}

// Memory is a Sink that keeps the blocks.
type Memory struct {
	Blocks []packed.Block
}

// Add keeps a copy of the block.
func (m *Memory) Add(b *packed.Block) error {
	m.Blocks = append(m.Blocks, packed.Block{
		FirstRow: b.FirstRow, Label: clone(b.Label), Weight: clone(b.Weight), Offset: clone(b.Offset), Key: clone(b.Key),
		DenseU8: cloneDense(b.DenseU8), DenseF32: cloneDense(b.DenseF32), DenseF64: cloneDense(b.DenseF64),
		SparseU8: cloneSparse(b.SparseU8), SparseF32: cloneSparse(b.SparseF32), SparseF64: cloneSparse(b.SparseF64),
	})
	return nil
}

// EndShard writes no file.
func (*Memory) EndShard(int) ([]packed.Info, error) { return nil, nil }

func cloneDense[T packed.Value](d packed.Dense[T]) packed.Dense[T] {
	return packed.Dense[T]{Features: clone(d.Features), Values: clone(d.Values)}
}

func cloneSparse[T packed.Value](s packed.Sparse[T]) packed.Sparse[T] {
	return packed.Sparse[T]{Features: clone(s.Features), Ends: clone(s.Ends), Rows: clone(s.Rows), Values: clone(s.Values)}
}

// clone gives nil for an empty slice, as reading a shard does.
func clone[T packed.Value | uint16 | uint32](s []T) []T {
	if len(s) == 0 {
		return nil
	}
	return slices.Clone(s)
}
