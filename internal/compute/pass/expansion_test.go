package pass_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/derive"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

// expansionCase returns a table, and a problem of three classes with two terms.
func expansionCase() (*table, *ppgdpb.Problem) {
	return newTable(rand.New(rand.NewPCG(3, 4)), 2500, 10, 3, 0), &ppgdpb.Problem{
		Loss: "multinomial", ClassLabels: []float64{-1, 2, 5}, Folds: 3, Seed: 7,
		Terms: []*ppgdpb.Term{
			{Tests: []*ppgdpb.Test{{Feature: 0, Above: 99, AtMost: 180}, {Feature: 6, Above: 0.5, AtMost: 1, Negated: true}}, Share: 0.3},
			{Tests: []*ppgdpb.Test{{Feature: 1, Above: 0.25, AtMost: math.Inf(1)}}, Share: 0.4},
		},
	}
}

// scattered answers a request on three workers, which stream some of their blocks.
func scattered(t *testing.T, data *table, request *ppgdpb.Request) *ppgdpb.Reply {
	held, reply := make([][]pass.Source, 3), &ppgdpb.Reply{}
	for i := range slices.Backward(data.blocks) {
		source := pass.Source{Blocks: data.blocks[i : i+1]}
		if i%2 == 0 {
			source = pass.Source{Stream: func(context.Context, int) ([]shard.Block, error) { return data.blocks[i : i+1], nil }}
		}
		held[i%3] = append(held[i%3], source)
	}
	for _, sources := range held {
		if err := round.Merge(reply, run(t, data, request, 2, sources)); err != nil {
			t.Fatal(err)
		}
	}
	return reply
}

func TestTermsActAsStoredColumnsAndCellsAsTerms(t *testing.T) {
	data, problem := expansionCase()
	query := &ppgdpb.Query{
		Rows: ppgdpb.Rows_ROWS_OUTSIDE_FOLD, Fold: 1, Index: []uint64{1, 10, 24, 38}, Value: []float64{0.3, -0.7, 0.9, 0.2},
		GradientBound: 1, CurvatureBound: 1,
	}
	cells := proto.CloneOf(query)
	query.Gradient, query.Diagonal = ppgdpb.Extent_EXTENT_ALL, ppgdpb.Extent_EXTENT_ALL
	cells.Histograms = &ppgdpb.Histograms{
		Axes:   []*ppgdpb.Axis{{Features: []uint32{0}, Cuts: []float64{99, 180}}, {Features: []uint32{6}}, {Features: []uint32{1}, Cuts: []float64{0.25}}},
		Tables: []*ppgdpb.Table{{Axes: []uint32{0, 1}}, {Axes: []uint32{2}}}, Rows: 2500,
	}
	request := &ppgdpb.Request{Problem: problem, Queries: []*ppgdpb.Query{query, cells}}
	reply := run(t, data, request, 1, data.sources())
	if !proto.Equal(scattered(t, data, request), reply) {
		t.Error("three workers give another reply")
	}

	stored := *data
	stored.columns = append(slices.Clip(data.columns), make([]float64, 2500), make([]float64, 2500))
	for i := range 2500 {
		if x := data.columns[0][i]; x > 99 && x <= 180 && data.columns[6][i] != 1 {
			stored.columns[10][i] = 1
		}
		if data.columns[1][i] > 0.25 {
			stored.columns[11][i] = 1
		}
	}
	stored.describe()
	problem = proto.CloneOf(problem)
	problem.Terms = nil
	got, want, histograms := reply.Answers[0], stored.naive(problem, query), reply.Answers[1]
	near(t, "gradient", got.Gradient, want.Gradient, 1e-12)
	near(t, "diagonal", got.Diagonal, want.Diagonal, 1e-12)
	// Both terms have the unit 1 and no centre. They are cells 3 and 7 of a margin's 8.
	for m := range 3 {
		near(t, "slopes", []float64{histograms.Gradient[8*m+3], histograms.Gradient[8*m+7]}, want.Gradient[13*m+10:][:2], 1e-12)
		near(t, "curvatures", []float64{histograms.Diagonal[8*m+3], histograms.Diagonal[8*m+7]}, want.Diagonal[13*m+10:][:2], 1e-12)
	}
}

func TestAnExcerptHoldsTheSampledRows(t *testing.T) {
	data, problem := expansionCase()
	features := []uint32{9, 3, 5}
	request := &ppgdpb.Request{Problem: problem, Queries: []*ppgdpb.Query{{Excerpt: &ppgdpb.Excerpt{Features: features, Size: 700, Rows: 2500}}}}
	var want []float64
	for _, j := range features {
		for k := range 700 {
			want = append(want, data.columns[j][derive.SampledRow(k, 700, 2500)])
		}
	}
	if !slices.Equal(scattered(t, data, request).Answers[0].Gradient, want) {
		t.Error("the excerpt differs from the table")
	}
}
