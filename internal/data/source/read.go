package source

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"sync/atomic"

	"github.com/ppgd/ppgd/internal/data/format/shardtable"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/shard"
)

// A Split is a part of a file that can be read on its own: a range of groups, or of offsets in text.
type Split struct {
	From, To int64
	// Guess tells that From is any offset, so reading starts after the next line end. That is a record's
	// start unless it is within quotes, which only the split before can tell.
	Guess bool
	// Bytes is the split's share of the file's size.
	Bytes int64
}

// Splits cuts a probed file into splits of about the given size, where its format allows.
func (f *File) Splits(size int64) []Split {
	first, end := int64(0), int64(f.Groups)
	if f.isText() {
		first, end = f.Start, max(f.Size, f.Start)
	}
	n := min(f.Size/size+1, end-first)
	if !f.seeks() || f.Rows != nil || n < 1 {
		n = 1
	}
	splits := make([]Split, n)
	for i := range n {
		splits[i] = Split{From: first + (end-first)*i/n, To: first + (end-first)*(i+1)/n, Guess: f.isText() && i > 0, Bytes: f.Size / n}
	}
	if f.isText() {
		splits[n-1].To = math.MaxInt64
	}
	return splits
}

// Whole returns the one split that covers a probed file.
func (f *File) Whole() Split { return f.Splits(math.MaxInt64)[0] }

// seeks tells whether offsets in the file's content are offsets in the stored file.
func (f *File) seeks() bool { return !f.Pipe && f.Compression == "" && f.Encoding == "" }

// A Reading is a request to read a split.
type Reading struct {
	Split     Split
	Selection table.Selection
	// Threads is how many chunks of text are parsed at once.
	Threads int
	// Progress, unless nil, grows by the stored bytes of text as they are read.
	Progress *atomic.Int64
}

// An Extent is what a reading covered.
type Extent struct {
	// From and To are where records start, or groups.
	From, To int64
	// Lines counts as Batch.Span does.
	Lines  int64
	Quirks table.Quirks
}

// Read yields batches in order, each valid during the call. They have at least the selected columns,
// always in the same order. Bad input gives a *table.Problem, and an Extent whose From is valid.
func (f *File) Read(ctx context.Context, r Reading, yield func(*table.Batch) error) (Extent, error) {
	extent := Extent{From: r.Split.From, To: r.Split.To}
	emit := func(b *table.Batch) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		extent.Lines, extent.Quirks = b.Before+b.Span, extent.Quirks|b.Quirks
		if len(f.Partitions) == 0 {
			return yield(b)
		}
		columns := slices.Clone(b.Columns)
		for _, p := range f.Partitions {
			columns = append(columns, table.Column{Name: p.Key, Form: table.Text, Codes: make([]uint32, b.Rows), Words: []string{p.Value}})
		}
		whole := *b
		whole.Columns = columns
		return yield(&whole)
	}
	if f.Rows != nil {
		err := f.Rows(ctx, r.Selection, emit)
		return extent, err
	}
	var err error
	switch first, end := int(r.Split.From), int(r.Split.To); f.Format {
	case CSV, LIBSVM:
		extent.From, extent.To, err = f.readText(ctx, r, emit)
	case Parquet, Arrow:
		err = f.withColumnar(ctx, func(c columnar) error { return c.Read(first, end, r.Selection, emit) })
	case Shards:
		var m *shard.Manifest
		if m, err = f.ShardManifest(); err == nil {
			err = shardtable.Read(ctx, f.Path, m, first, end, f.Variants, emit)
		}
	}
	return extent, err
}

// ShardManifest returns the manifest of a probed shard folder, without its statistics.
func (f *File) ShardManifest() (*shard.Manifest, error) {
	m := &shard.Manifest{}
	return m, json.Unmarshal(f.Manifest, m)
}
