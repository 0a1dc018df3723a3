// Package inputs turns the data that a command line names into shards, converting as little as it can.
package inputs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/shard"
)

// Files is the data as the user names it: raw files or a shard folder, for each set.
type Files struct {
	Training, Validation []string
	Options              ingest.Options
}

// A Conversion says how raw files become shards.
type Conversion struct {
	// Dir gets one folder for each set that is converted.
	Dir      string
	Executor ingest.Executor
	Progress func(done, total int64)
	// Resume tells that Dir is for this Key alone, and may hold the work of an interrupted conversion.
	Resume bool
}

// Prepare opens the inputs as shards, converting what is raw. It does not convert again what the
// earlier sets, which may be nil, were made from.
func (in Files) Prepare(ctx context.Context, earlier []dataset.Record, c Conversion) (dataset.Data, error) {
	if c.Resume {
		in.Options = ingest.Resumable(in.Options)
	}
	dir, manifest, err := ingest.Existing(ctx, in.Training, in.Options)
	if err != nil {
		return nil, err
	}
	var training dataset.Set
	if manifest != nil {
		training, err = newSet(dir, "", manifest)
	} else {
		dir = storage.Join(c.Dir, "training")
		training, err = in.convert(ctx, in.Training, earlier, dir, func() (*shard.Manifest, error) {
			return ingest.Run(ctx, in.Training, dir, in.Options, c.Executor, c.Progress)
		})
	}
	if err != nil || len(in.Validation) == 0 {
		return dataset.Data{training}, err
	}
	// The validation shards follow from the training set too.
	if len(earlier) < 2 || earlier[0].Digest != training.Digest {
		earlier = nil
	} else {
		earlier = earlier[1:]
	}
	dir = storage.Join(c.Dir, "validation")
	validation, err := in.convert(ctx, in.Validation, earlier, dir, func() (*shard.Manifest, error) {
		return ingest.RunLike(ctx, in.Validation, dir, in.Options, training.Manifest, c.Executor, c.Progress)
	})
	if err != nil {
		return nil, fmt.Errorf("--validation: %w", err)
	}
	return dataset.Data{training, validation}, nil
}

// convert returns the first earlier set if it came from these files and is still there, and else runs.
func (in Files) convert(ctx context.Context, files []string, earlier []dataset.Record, dir string, run func() (*shard.Manifest, error)) (dataset.Set, error) {
	source, err := ingest.Fingerprint(ctx, files, in.Options)
	if err != nil {
		return dataset.Set{}, err
	}
	if source != "" && len(earlier) > 0 && earlier[0].Source == source {
		if data, err := dataset.Open(ctx, earlier[:1], shard.ReadManifest); err == nil {
			return data[0], nil
		}
	}
	manifest, err := run()
	if err != nil {
		return dataset.Set{}, err
	}
	return newSet(dir, source, manifest)
}

func newSet(dir, source string, manifest *shard.Manifest) (dataset.Set, error) {
	dir, err := storage.Abs(dir)
	return dataset.Set{Record: dataset.Record{Dir: dir, Digest: manifest.Digest(), Source: source}, Manifest: manifest}, err
}

// Matches tells, without converting anything, that the inputs are those of the earlier sets. False
// means that they differ or that only Prepare can tell.
func (in Files) Matches(ctx context.Context, earlier []dataset.Record) bool {
	lists := [][]string{in.Training}
	if len(in.Validation) > 0 {
		lists = append(lists, in.Validation)
	}
	return slices.EqualFunc(lists, earlier, func(files []string, set dataset.Record) bool {
		if set.Source != "" {
			source, err := ingest.Fingerprint(ctx, files, in.Options)
			return err == nil && source == set.Source
		}
		_, manifest, err := ingest.Existing(ctx, files, in.Options)
		return err == nil && manifest != nil && manifest.Digest() == set.Digest
	})
}

// Key names the conversion of the files as they are now, with these options. It is empty if one is a pipe.
func (in Files) Key(ctx context.Context) (string, error) {
	hash := sha256.New()
	for _, files := range [][]string{in.Training, in.Validation} {
		if len(files) == 0 {
			continue
		}
		source, err := ingest.Fingerprint(ctx, files, in.Options)
		if source == "" {
			return "", err
		}
		fmt.Fprintln(hash, source)
	}
	err := json.NewEncoder(hash).Encode(in.Options)
	return hex.EncodeToString(hash.Sum(nil)[:16]), err
}

// Piped tells whether an input can be read only once.
func (in Files) Piped(ctx context.Context) bool {
	source, err := ingest.Fingerprint(ctx, slices.Concat(in.Training, in.Validation), in.Options)
	return err == nil && source == ""
}
