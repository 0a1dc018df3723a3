package chaos

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/ppgd/ppgd/shard"
)

func shardFiles(tb testing.TB, dir string) (paths []string) {
	manifest, err := shard.ReadManifest(tb.Context(), dir)
	must(tb, err)
	for _, info := range manifest.Shards {
		paths = append(paths, filepath.Join(dir, info.Name))
	}
	return paths
}

// jam makes whoever opens one of the files hang for good, as on a dead network disk, until it is
// undone. Each is swapped for a pipe that has no writer.
func jam(tb testing.TB, paths []string) (undo func()) {
	for _, path := range paths {
		must(tb, os.Link(path, path+".sound"))
		must(tb, syscall.Mkfifo(path+".pipe", 0o600))
		must(tb, os.Rename(path+".pipe", path))
	}
	return func() {
		for _, path := range paths {
			must(tb, os.Rename(path+".sound", path))
		}
	}
}
