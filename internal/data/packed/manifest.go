// Package packed is a data set as the arithmetic sees it: blocks of columns, and a manifest that describes them.
//
// Package shard gives these types their public names, and stores them. They are declared apart from it so
// that a program that only fits in memory links no cloud SDK.
package packed

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/schema"
)

// Format is the newest version of the manifest. A manifest takes the oldest version that can express it, so
// that older programs go on reading all that they would read rightly.
const Format = 2

// SchemaFormat returns the oldest version, of manifests and of models alike, that can hold a schema.
func SchemaFormat(s *schema.Schema) int {
	if len(s.Variants()) > 0 || len(s.Derived) > 0 || s.Exposure != "" {
		return 2
	}
	for i := range s.Columns {
		if c := &s.Columns[i]; c.Kind == schema.Missing || c.Kind == schema.Text || c.Digits > 0 || c.Indices != nil || len(cell.Reclaimed(c.Levels)) > 0 {
			return 2
		}
	}
	return 1
}

// A Manifest describes a folder of shards. It depends on the data and the data flags alone.
type Manifest struct {
	Format int            `json:"format"`
	Schema *schema.Schema `json:"schema"`
	Rows   int64          `json:"rows"`
	// Weight is the sum of the row weights.
	Weight   float64 `json:"weight"`
	Features int     `json:"features"`
	// Nonzeros counts the nonzero feature values.
	Nonzeros int64  `json:"nonzeros"`
	Labels   Labels `json:"labels"`
	// Exposure is the weighted mean of exp(offset), if the schema has an exposure.
	Exposure float64 `json:"exposure,omitempty"`
	Shards   []Info  `json:"shards"`
	// Split is set if a column decides which rows are held out together.
	Split *Split `json:"split,omitempty"`
	// Stats is stored in an Arrow file of its own, StatsFile, as it can have millions of rows.
	Stats     Stats `json:"-"`
	StatsFile Info  `json:"stats"`
	// Flags holds the data flags that the shards were made with, by name.
	Flags map[string]string `json:"flags,omitempty"`
	// Notices says what the conversion assumed, filled in or left out.
	Notices []string `json:"notices,omitempty"`
	// Changes lists what was left out or filled in, whatever the format of the files. A model carries them.
	Changes []schema.Change `json:"changes,omitempty"`
	// Warnings names what looks like a mistake in the data. They hold no path, so a model can carry them.
	Warnings []string `json:"warnings,omitempty"`
}

// Digest identifies the data set: it covers the schema, the statistics and every shard's checksum.
// It leaves out Flags, Notices, Changes and Warnings, which may differ between two spellings of one table.
func (m *Manifest) Digest() string {
	content := *m
	content.Flags, content.Notices, content.Changes, content.Warnings = nil, nil, nil, nil
	hash := sha256.New()
	// Only a number that is not finite can fail to encode, and EncodeManifest refuses that.
	_ = json.NewEncoder(hash).Encode(&content)
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

// Info describes one file of the folder.
type Info struct {
	// Name is the file's name within the folder.
	Name     string `json:"name"`
	FirstRow int64  `json:"first_row"`
	Rows     int64  `json:"rows"`
	Bytes    int64  `json:"bytes"`
	// Checksum is the file's XXH64 hash in hexadecimal.
	Checksum string `json:"checksum"`
}

// Labels describes the label column. Mean and Std are weighted.
type Labels struct {
	// Numeric tells whether every label is a number, and Integer whether every one is whole.
	Numeric bool    `json:"numeric"`
	Integer bool    `json:"integer"`
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
	Mean    float64 `json:"mean"`
	Std     float64 `json:"std"`
	// Categorical tells that the labels are numbers, and that the user said that they name classes.
	Categorical bool `json:"categorical,omitempty"`
	// Classes lists the distinct labels by ascending Value. It is empty where numeric labels take
	// more values than a classification can have.
	Classes []Class `json:"classes,omitempty"`
}

// A Class is one distinct label.
type Class struct {
	// Name is the text of the label, or the shortest spelling of its number.
	Name string `json:"name"`
	// Value is what blocks store: the number, or the rank of Name among the sorted names.
	Value  float64 `json:"value"`
	Rows   int64   `json:"rows"`
	Weight float64 `json:"weight"`
}

// Stats holds the column statistics, one entry a feature.
type Stats struct {
	// Mean is weighted.
	Mean []float64
	// Std is the weighted population standard deviation. It is exactly 0 for a column that is
	// constant over the rows of positive weight.
	Std []float64
	// Density is the share of the total weight that is in rows where the feature is not zero.
	Density []float32
}
