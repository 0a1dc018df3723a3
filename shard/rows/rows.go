// Package rows makes shards from rows of numbers that a Go program holds or generates.
package rows

import (
	"context"
	"iter"

	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// A Row is one example. Every number in it must be finite.
type Row struct {
	Label float64
	// Weight and Offset count only where the schema names a column for them. Under an exposure,
	// Offset includes its logarithm.
	Weight, Offset float64
	// Features numbers the values, in ascending order. Where it is nil, they are features 0, 1, ...
	Features []uint32
	Values   []float64
}

// Write makes a shard folder, holding one shard in memory at a time. It ranges over the rows twice,
// first to plan the cuts, and keeps none of their slices. A shardRows of 0 leaves the size of the
// shards to it.
func Write(ctx context.Context, dir string, s *schema.Schema, rows iter.Seq[Row], shardRows int64) (*shard.Manifest, error) {
	return folder.Write(ctx, dir, s, func(yield func(pack.Row) bool) {
		rows(func(row Row) bool { return yield(pack.Row(row)) })
	}, shardRows)
}
