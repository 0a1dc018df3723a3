// Package dataset is the data of a job: a training set and perhaps a validation set, with their shards
// numbered in one sequence.
package dataset

import (
	"context"
	"fmt"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

// A Record is what a job's definition holds of a folder of shards.
type Record struct {
	Dir    string `json:"dir"`
	Digest string `json:"digest"`
	// Source fingerprints the raw files that the job converted into Dir. It is empty for a folder
	// that the user gave, and for standard input.
	Source string `json:"source,omitempty"`
}

// A Set is an open folder of shards.
type Set struct {
	Record
	Manifest *shard.Manifest
}

// A Shard is one of a job's shards.
type Shard struct {
	shard.Info
	Validation bool
}

// Data is the training set, followed by the validation set if there is one.
type Data []Set

// Open reads the manifests that a job has on record, with or without their statistics as read does, and
// checks that they are still the same.
func Open(ctx context.Context, sets []Record, read func(ctx context.Context, dir string) (*shard.Manifest, error)) (Data, error) {
	data := make(Data, len(sets))
	for i, set := range sets {
		manifest, err := read(ctx, set.Dir)
		if err != nil {
			return nil, fmt.Errorf("%w (every worker must see the job's shards at the same path or URL)", err)
		}
		if manifest.Digest() != set.Digest {
			return nil, fault.Inputf("%s holds other shards than the job began with: restore them, or start a new job", storage.Redact(set.Dir))
		}
		data[i] = Set{set, manifest}
	}
	return data, nil
}

// Folder returns the data of one shard folder, outside any job.
func Folder(dir string, manifest *shard.Manifest) Data {
	return Data{{Record{Dir: dir, Digest: manifest.Digest()}, manifest}}
}

// Training returns the manifest of the training set.
func (d Data) Training() *shard.Manifest { return d[0].Manifest }

// Records returns what a job's definition holds of the data.
func (d Data) Records() []Record {
	sets := make([]Record, len(d))
	for i := range d {
		sets[i] = d[i].Record
	}
	return sets
}

// Shards lists the shards by number.
func (d Data) Shards() []Shard {
	var shards []Shard
	for i, set := range d {
		for _, info := range set.Manifest.Shards {
			shards = append(shards, Shard{info, i > 0})
		}
	}
	return shards
}

// locate returns the set that holds a shard, and the shard's number within it.
func (d Data) locate(number int) (Set, int) {
	if training := len(d[0].Manifest.Shards); number >= training {
		return d[1], number - training
	}
	return d[0], number
}

// Path returns where a shard is.
func (d Data) Path(number int) string {
	set, i := d.locate(number)
	return storage.Join(set.Dir, set.Manifest.Shards[i].Name)
}

// Read loads and verifies a shard, into an aligned buffer of its size.
func (d Data) Read(ctx context.Context, number int, buffer []byte) ([]shard.Block, error) {
	set, i := d.locate(number)
	return shard.Read(ctx, set.Dir, set.Manifest, i, buffer)
}

// Needs returns a test for the shards that a request has to visit. A nil request needs them all.
func Needs(request *ppgdpb.Request) func(Shard) bool {
	training, validation := len(request.GetQueries()) == 0, request == nil
	for _, query := range request.GetQueries() {
		if query.GetRows() == ppgdpb.Rows_ROWS_VALIDATION {
			validation = true
		} else {
			training = true
		}
	}
	return func(s Shard) bool { return s.Validation && validation || !s.Validation && training }
}
