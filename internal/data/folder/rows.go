package folder

import (
	"context"
	"errors"
	"iter"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// Write makes a shard folder from rows, which it ranges over twice. A shardRows of 0 asks for the default.
func Write(ctx context.Context, dir string, s *schema.Schema, rows iter.Seq[pack.Row], shardRows int64) (*shard.Manifest, error) {
	if shardRows < 0 {
		return nil, fault.Inputf("a shard cannot have %d rows", shardRows)
	}
	folder := Folder{Dir: dir}
	if err := folder.Check(ctx); err != nil {
		return nil, err
	}
	m, err := pack.Convert(s, rows, shardRows, folder.Sink(ctx, &shard.Encoder{}))
	if err == nil {
		err = folder.Commit(ctx, m)
	}
	if err != nil {
		return nil, errors.Join(err, folder.Abandon(context.WithoutCancel(ctx)))
	}
	return m, nil
}
