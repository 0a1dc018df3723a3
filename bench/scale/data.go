package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/testing/planted"
	"github.com/ppgd/ppgd/shard"
)

// data is a generated set in a shard folder.
type data struct {
	planted.Set
	dir   string
	bytes int64
}

func (d data) String() string {
	return fmt.Sprintf("%d rows by %d features, %s of shards", d.Rows, d.Features, harness.Megabytes(d.bytes))
}

// allowance is the most memory that each of so many workers should take to hold its share of the set.
func (d data) allowance(workers int) int64 { return (d.bytes+d.bytes/5)/int64(workers) + 200e6 }

func (b bench) generate(ctx context.Context, set planted.Set) (data, error) {
	name := fmt.Sprintf("%dx%d", set.Rows, set.Features)
	d := data{Set: set, dir: b.Path(name)}
	if b.keep != "" {
		d.dir = filepath.Join(b.keep, name)
	}
	m, err := shard.ReadManifestOnly(ctx, d.dir)
	if err != nil {
		log.Printf("generating %d rows by %d features", set.Rows, set.Features)
		if m, err = set.Write(ctx, d.dir); err != nil {
			return d, err
		}
	}
	d.bytes = shardBytes(m)
	return d, nil
}

func shardBytes(m *shard.Manifest) (total int64) {
	for _, s := range m.Shards {
		total += s.Bytes
	}
	return total
}

// release deletes a set's shards, unless they are to be kept.
func (b bench) release(d data) {
	if b.keep == "" {
		os.RemoveAll(d.dir)
	}
}
