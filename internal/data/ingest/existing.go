package ingest

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cohort"
	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/shard"
)

// Existing returns the absolute path and the manifest of the shard folder that the inputs name, or no
// manifest if they name raw files. It refuses options that the folder was not made with.
func Existing(ctx context.Context, inputs []string, opts Options) (dir string, m *shard.Manifest, err error) {
	if len(inputs) != 1 || !folder.HasManifest(ctx, inputs[0]) {
		return "", nil, nil
	}
	if m, err = shard.ReadManifest(ctx, inputs[0]); err != nil {
		return "", nil, err
	}
	if opts.Phenotypes != "" {
		return "", nil, fault.Inputf("%s is a shard folder, which holds its labels and covariates already; leave --phenotypes out", storage.Redact(inputs[0]))
	}
	made := map[string]string{"label": m.Schema.Label, "weight": m.Schema.Weight, "offset": m.Schema.Offset, "exposure": m.Schema.Exposure}
	maps.Copy(made, m.Flags)
	given := opts.flags()
	for _, flag := range slices.Sorted(maps.Keys(given)) {
		if given[flag] == made[flag] {
			continue
		}
		how := "without --" + flag
		if made[flag] != "" {
			how = fmt.Sprintf("with --%s=%s", flag, table.ShellWord(made[flag]))
		}
		return "", nil, fault.Inputf("%s was converted %s, so --%s=%s cannot apply; leave the flag out, or convert the raw data again with it",
			storage.Redact(inputs[0]), how, flag, table.ShellWord(given[flag]))
	}
	dir, err = storage.Abs(inputs[0])
	return dir, m, err
}

// Fingerprint hashes the paths, sizes and times of the files that the inputs name or imply. It returns "" if one
// of them is a pipe, whose content cannot be known without reading it.
func Fingerprint(ctx context.Context, inputs []string, opts Options) (string, error) {
	files, err := source.Find(ctx, inputs)
	if err != nil {
		return "", err
	}
	sets, err := cohort.Find(ctx, files, opts.Phenotypes)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	for _, f := range append(files, sets.Implied()...) {
		if f.Pipe {
			return "", nil
		}
		fmt.Fprintf(hash, "%q %d %d %q\n", storage.Redact(f.Path), f.Size, f.Modified.UnixNano(), f.Partitions)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16]), nil
}
