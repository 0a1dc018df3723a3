// Package source finds the files that DATA arguments name, tells their formats, and reads any part of
// any of them as batches.
package source

import (
	"context"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
)

// Stdin is the argument that names standard input.
const Stdin = "-"

// Find returns the files of the inputs in order, and those of a folder or glob in the natural order of
// their names. A shard folder counts as one file.
func Find(ctx context.Context, inputs []string) ([]*File, error) {
	if len(inputs) == 0 {
		return nil, fault.Inputf("name the data: a file, a glob, a folder, or - for standard input")
	}
	var files []*File
	for i, input := range inputs {
		if input == Stdin && slices.Contains(inputs[:i], Stdin) {
			return nil, fault.Inputf("standard input can be read only once")
		}
		found, err := find(ctx, input)
		if errors.Is(err, fs.ErrPermission) {
			return nil, fault.Inputf("%w", err)
		} else if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return files, nil
}

func find(ctx context.Context, input string) ([]*File, error) {
	if input == Stdin {
		return []*File{{Path: Stdin, Name: "standard input", Pipe: true}}, nil
	}
	if info, err := os.Stat(input); err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return []*File{{Path: input, Name: input, Pipe: true}}, nil
	}
	if entry, err := storage.Stat(ctx, input); err == nil {
		f, err := newFile(input, entry, "")
		return []*File{f}, err
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if folder.HasManifest(ctx, input) {
		entry, err := storage.Stat(ctx, storage.Join(input, packed.ManifestName))
		if err != nil {
			return nil, err
		}
		f, err := newFile(input, entry, "")
		f.Format = Shards
		return []*File{f}, err
	}
	files, err := list(ctx, input, nil)
	if root, pattern := splitGlob(input); err == nil && len(files) == 0 && pattern != nil {
		if _, err := path.Match(path.Join(pattern...), ""); err != nil {
			return nil, fault.Inputf("%s: no such file, and not a valid glob", storage.Redact(input))
		}
		files, err = list(ctx, root, pattern)
	}
	if err == nil && len(files) == 0 {
		// PLINK's users name a set by what its three files' names share.
		if _, err := storage.Stat(ctx, storage.Extend(input, ".bed")); err == nil {
			return find(ctx, storage.Extend(input, ".bed"))
		}
		return nil, notFound(input)
	}
	return files, err
}

func notFound(input string) error {
	if _, pattern := splitGlob(input); pattern != nil {
		return fault.Inputf("%s matches no files", storage.Redact(input))
	}
	if _, err := os.Stat(input); err == nil {
		return fault.Inputf("%s has no data files; names that start with . or _ are passed over", input)
	}
	return fault.Inputf("%s: no such file or folder", storage.Redact(input))
}

func newFile(location string, entry storage.Entry, relative string) (*File, error) {
	absolute, err := storage.Abs(location)
	return &File{Path: absolute, Name: storage.Redact(location), Size: entry.Size, Modified: entry.Modified, Partitions: partitions(relative)}, err
}

// splitGlob cuts a glob into the folder before its first wildcard and the parts that follow.
func splitGlob(glob string) (root string, pattern []string) {
	base, query := storage.SplitQuery(glob)
	wildcard := strings.IndexAny(base, "*?[")
	if wildcard < 0 {
		return glob, nil
	}
	cut := strings.LastIndexByte(base[:wildcard], '/') + 1
	if root = base[:cut]; root == "" {
		root = "."
	}
	return root + query, strings.Split(strings.TrimRight(base[cut:], "/"), "/")
}

// list returns the data files below a folder that the pattern matches, or that are in a folder it matches.
func list(ctx context.Context, dir string, pattern []string) ([]*File, error) {
	entries, err := candidates(ctx, dir, pattern)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(entries, func(a, b storage.Entry) int { return table.Compare(a.Name, b.Name) })
	var files []*File
	for _, entry := range entries {
		parts := strings.Split(entry.Name, "/")
		if !matches(pattern, parts) {
			continue
		}
		if slices.Contains(parts, "_delta_log") || slices.Contains(parts, ".hoodie") {
			return nil, fault.Inputf("%s is a Delta or Hudi table, whose folder also holds deleted rows; export it as plain Parquet", storage.Redact(dir))
		}
		if slices.ContainsFunc(parts, isMarker) || packed.IsDataName(parts[len(parts)-1]) ||
			parts[len(parts)-1] == packed.ManifestName && folder.HasManifest(ctx, storage.Join(dir, path.Dir(entry.Name))) {
			continue
		}
		f, err := newFile(storage.Join(dir, entry.Name), entry, entry.Name)
		if err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	return files, nil
}

// candidates lists a folder. For a local glob, it spares the walk through what cannot match.
func candidates(ctx context.Context, dir string, pattern []string) ([]storage.Entry, error) {
	if pattern == nil || storage.IsURL(dir) {
		return storage.List(ctx, dir)
	}
	names, err := fs.Glob(os.DirFS(filepath.Clean(dir)), path.Join(pattern...))
	if err != nil {
		return nil, err
	}
	var entries []storage.Entry
	for _, name := range names {
		if entry, err := storage.Stat(ctx, storage.Join(dir, name)); err == nil {
			entry.Name = name
			entries = append(entries, entry)
			continue
		}
		below, err := storage.List(ctx, storage.Join(dir, name))
		if err != nil {
			return nil, err
		}
		for _, entry := range below {
			entry.Name = name + "/" + entry.Name
			entries = append(entries, entry)
		}
	}
	return entries, nil
}

func matches(pattern, parts []string) bool {
	if len(parts) < len(pattern) {
		return false
	}
	for i := range pattern {
		if ok, _ := path.Match(pattern[i], parts[i]); !ok {
			return false
		}
	}
	return true
}

// isMarker tells whether a name is one that Spark and Hadoop keep beside the data.
func isMarker(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=") || strings.HasSuffix(name, "_$folder$")
}

// A Partition is a column that a folder named key=value gives to the files in it.
type Partition struct{ Key, Value string }

func partitions(relative string) []Partition {
	var found []Partition
	for folder := range strings.SplitSeq(path.Dir(relative), "/") {
		if key, value, ok := strings.Cut(folder, "="); ok && key != "" {
			if value == "__HIVE_DEFAULT_PARTITION__" {
				value = ""
			}
			found = append(found, Partition{unescape(key), unescape(value)})
		}
	}
	return found
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		text = plain
	}
	return strings.ToValidUTF8(strings.TrimSpace(text), "\ufffd")
}
