// Package folder writes a shard folder, so that it appears whole or stays as it was.
package folder

import "github.com/ppgd/ppgd/internal/data/pack"

// Write makes a shard folder from rows.
var Write = pack.Write
