// Package folder writes a shard folder, so that it appears whole or stays as it was.
package folder

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/shard"
)

// Work is where, within a shard folder, a conversion keeps its files until it ends.
const Work = "_ppgd-work"

// A Folder is a shard folder being written. Its earlier content stays whole until Commit.
type Folder struct {
	Dir string
	// Temporary tells that the folder need not survive a power cut, which saves waiting for the disk.
	Temporary bool
}

// isOurs tells whether a name within a folder is one that only this package or a conversion gives.
func isOurs(name string) bool {
	return packed.IsDataName(name) || strings.HasPrefix(name, storage.PendingPrefix) || strings.HasPrefix(name, Work+"/")
}

// Check refuses a folder where writing would replace or hide someone's files.
func (f Folder) Check(ctx context.Context) error {
	if _, err := storage.Stat(ctx, f.Dir); err == nil {
		return fault.Inputf("%s is a file; shards need a folder", storage.Redact(f.Dir))
	}
	entries, err := storage.List(ctx, f.Dir)
	if err != nil || len(entries) == 0 || HasManifest(ctx, f.Dir) {
		return err
	}
	for _, e := range entries {
		if !isOurs(e.Name) && !strings.HasPrefix(e.Name, ".") {
			return fault.Inputf("%s holds other files, such as %s; write shards to a new or empty folder", storage.Redact(f.Dir), e.Name)
		}
	}
	return nil
}

func (f Folder) write(ctx context.Context, name string, data []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if f.Temporary {
		return storage.WriteScratch(ctx, storage.Join(f.Dir, name), data)
	}
	return storage.WriteFile(ctx, storage.Join(f.Dir, name), data)
}

// Sink returns a pack.Sink that writes shards to the folder, through an encoder that holds no blocks.
func (f Folder) Sink(ctx context.Context, encoder *shard.Encoder) pack.Sink {
	return &fileSink{encoder, func(name string, data []byte) error { return f.write(ctx, name, data) }}
}

type fileSink struct {
	*shard.Encoder
	write func(name string, data []byte) error
}

func (s *fileSink) EndShard(number int) ([]shard.Info, error) {
	info, data, err := s.Finish(number)
	if err != nil {
		return nil, err
	}
	return []shard.Info{info}, s.write(info.Name, data)
}

// Commit writes the statistics and then the manifest, and deletes what earlier writers left.
func (f Folder) Commit(ctx context.Context, m *shard.Manifest) error {
	info, data, err := shard.EncodeStats(m.Stats)
	if err != nil {
		return err
	}
	m.StatsFile = info
	if err := f.write(ctx, info.Name, data); err != nil {
		return err
	}
	if data, err = shard.EncodeManifest(m); err != nil {
		return err
	}
	if err := f.write(ctx, packed.ManifestName, data); err != nil {
		return err
	}
	return f.sweep(ctx, m)
}

// Abandon deletes what a failed writer left, and keeps the files of an earlier manifest.
func (f Folder) Abandon(ctx context.Context) error {
	if !HasManifest(ctx, f.Dir) {
		return f.sweep(ctx, &shard.Manifest{})
	}
	m, err := shard.ReadManifestOnly(ctx, f.Dir)
	if err != nil {
		return err
	}
	return f.sweep(ctx, m)
}

func (f Folder) sweep(ctx context.Context, keep *shard.Manifest) error {
	listed := map[string]bool{keep.StatsFile.Name: true}
	for _, info := range keep.Shards {
		listed[info.Name] = true
	}
	return f.Remove(ctx, func(name string) bool { return !listed[name] })
}

// Remove deletes those of our files that match, and the work folder if that empties it.
func (f Folder) Remove(ctx context.Context, match func(name string) bool) error {
	entries, err := storage.List(ctx, f.Dir)
	for _, e := range slices.Backward(entries) {
		if isOurs(e.Name) && match(e.Name) {
			err = errors.Join(err, storage.Remove(ctx, storage.Join(f.Dir, e.Name)))
		}
	}
	if !storage.IsURL(f.Dir) {
		// This fails, as it should, while another writer has files there.
		_ = storage.Remove(ctx, storage.Join(f.Dir, Work))
	}
	return err
}

var kindPattern = regexp.MustCompile(`"kind":\s*"` + packed.ManifestKind + `"`)

// HasManifest tells whether dir has a manifest of shards, sound or not.
func HasManifest(ctx context.Context, dir string) bool {
	data, err := storage.ReadFile(ctx, storage.Join(dir, packed.ManifestName))
	return err == nil && kindPattern.Match(data)
}
