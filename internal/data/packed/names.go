package packed

import (
	"regexp"
)

// ManifestName is the manifest's name within a folder. It is written last, so a folder that has one
// is complete.
const ManifestName = "manifest.json"

// Names hold the checksum, so writing a folder again never touches a file that its manifest lists.
var namePattern = regexp.MustCompile(`^(shard-\d{5,}|stats)-[0-9a-f]{16}\.arrow$`)

// IsDataName tells whether name has the form that shards and statistics files have.
func IsDataName(name string) bool { return namePattern.MatchString(name) }

// ManifestKind is the "kind" in a manifest, which tells it from any other file of that name.
const ManifestKind = "ppgd shards"
