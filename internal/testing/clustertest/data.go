package clustertest

import (
	"math/rand/v2"
	"testing"

	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/pack"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/schema"
)

// Shards writes a folder of dense random shards for regression. Each value takes 8 bytes.
func Shards(tb testing.TB, shards, shardRows, features int) dataset.Data {
	tb.Helper()
	dir := tb.TempDir()
	manifest, err := folder.Write(tb.Context(), dir, schema.Indexed(1, features), func(yield func(pack.Row) bool) {
		random := rand.New(rand.NewPCG(1, 2))
		row := pack.Row{Values: make([]float64, features)}
		for range shards * shardRows {
			for j := range row.Values {
				row.Values[j] = random.Float64()
			}
			if row.Label = row.Values[0] + random.Float64(); !yield(row) {
				return
			}
		}
	}, int64(shardRows))
	Must(tb, err)
	return dataset.Folder(dir, manifest)
}

// Gradient returns a request for the full gradient of such shards, at a point that is not zero.
func Gradient() *ppgdpb.Request {
	return &ppgdpb.Request{
		Problem: &ppgdpb.Problem{Loss: "squared"},
		Queries: []*ppgdpb.Query{{Index: []uint64{0}, Value: []float64{0.3}, Gradient: ppgdpb.Extent_EXTENT_ALL, GradientBound: 4, CurvatureBound: 1}},
	}
}
