package source

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
)

// RefuseTables refuses Parquet files that belong to a Delta, Hudi or Iceberg table, however they were named. Such
// a table keeps the files of its earlier versions, and only its log tells which rows are still in it.
func RefuseTables(ctx context.Context, files []*File) error {
	asked := map[[2]string]bool{}
	for _, f := range files {
		location, query := storage.SplitQuery(f.Path)
		if f.Pipe || !strings.HasSuffix(location, ".parquet") {
			continue
		}
		if resolved, err := filepath.EvalSymlinks(location); err == nil {
			location = resolved
		}
		for dir, child := splitLast(location); child != "" && !strings.HasSuffix(dir, ":/"); dir, child = splitLast(dir) {
			// A partition is no table's root, and there can be thousands.
			_, name := splitLast(dir)
			if child != icebergData {
				child = ""
			}
			if key := [2]string{dir, child}; !asked[key] && !strings.Contains(name, "=") {
				asked[key] = true
				if kind := tableKind(ctx, dir+"/"+query, child == icebergData); kind != "" {
					return fault.Inputf("%s is part of the %s table %s, whose folder also holds deleted rows; export the table as plain Parquet, or pass --input-format parquet if these files are all current",
						f.Name, kind, storage.Redact(dir))
				}
			}
		}
	}
	return ctx.Err()
}

// icebergData is the folder of an Iceberg table that holds its rows.
const icebergData = "data"

func splitLast(location string) (dir, name string) {
	i := strings.LastIndexByte(location, '/')
	return location[:max(i, 0)], location[i+1:]
}

// tableKind names the kind of table whose root is dir, or returns "". A folder that cannot be listed counts as
// empty, since the right to read some files need not reach to the folders above them.
func tableKind(ctx context.Context, dir string, mayBeIceberg bool) string {
	holds := func(folder, suffix string) bool {
		if info, err := os.Stat(storage.Join(dir, folder)); err == nil && suffix == "" {
			return info.IsDir()
		}
		entries, _ := storage.List(ctx, storage.Join(dir, folder))
		return slices.ContainsFunc(entries, func(e storage.Entry) bool { return strings.HasSuffix(strings.TrimSuffix(e.Name, ".gz"), suffix) })
	}
	switch {
	case holds("_delta_log", ""):
		return "Delta"
	case holds(".hoodie", ""):
		return "Hudi"
	case mayBeIceberg && holds("metadata", ".metadata.json"):
		return "Iceberg"
	}
	return ""
}
