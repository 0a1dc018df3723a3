// Package shardname knows a shard folder and its files by their names, without decoding any.
package shardname

import (
	"context"
	"regexp"

	"github.com/ppgd/ppgd/internal/data/storage"
)

// Manifest is the manifest's name within a folder. It is written last, so a folder that has one
// is complete.
const Manifest = "manifest.json"

// Names hold the checksum, so writing a folder again never touches a file that its manifest lists.
var namePattern = regexp.MustCompile(`^(shard-\d{5,}|stats)-[0-9a-f]{16}\.arrow$`)

// IsData tells whether name has the form that shards and statistics files have.
func IsData(name string) bool { return namePattern.MatchString(name) }

// Kind is the "kind" in a manifest, which tells it from any other file of that name.
const Kind = "ppgd shards"

var kindPattern = regexp.MustCompile(`"kind":\s*"` + Kind + `"`)

// IsFolder tells whether dir has a manifest of shards, sound or not.
func IsFolder(ctx context.Context, dir string) bool {
	data, err := storage.ReadFile(ctx, storage.Join(dir, Manifest))
	return err == nil && kindPattern.Match(data)
}
