package objective

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// A Cell holds the derivatives of g along the indicator of some rows. Noise estimates the variance of Slope.
type Cell struct{ Slope, Curvature, Noise float64 }

// Histograms returns the cells at x of each margin and table, or nil where g overflows.
func (s *Smooth) Histograms(ctx context.Context, x solver.Vector, asked *ppgdpb.Histograms) ([][][]Cell, error) {
	wire := s.encode(solver.Query{At: x}, s.sample)
	wire.Histograms, asked.Rows = asked, uint64(s.data.Manifest.Rows)
	sums, err := s.run(ctx, []*ppgdpb.Query{wire})
	if err != nil || overflows(sums[0]) {
		return nil, err
	}
	slopes, weight := sums[0].GetGradient(), exact.Value(sums[0].GetWeight())
	curvatures, noises := sums[0].GetDiagonal()[:len(slopes)], sums[0].GetDiagonal()[len(slopes):]
	cells, scale := make([]Cell, len(slopes)), 1/weight
	noiseScale := scale * scale / float64(asked.GetRows())
	for c := range cells {
		cells[c] = Cell{slopes[c] * scale, curvatures[c] * scale, noises[c] * noiseScale}
	}
	histograms := make([][][]Cell, s.data.Margins)
	for m := range histograms {
		for _, table := range asked.GetTables() {
			n := round.Cells(asked, table)
			histograms[m], cells = append(histograms[m], cells[:n]), cells[n:]
		}
	}
	return histograms, nil
}

// Excerpt returns the values of each of some features in a fixed sample of at most so many rows.
func (d *Data) Excerpt(ctx context.Context, runner round.Runner, features []int, most int) ([][]float64, error) {
	if len(features) == 0 {
		return nil, nil
	}
	asked := &ppgdpb.Excerpt{Rows: uint64(d.Manifest.Rows), Size: uint32(min(d.Manifest.Rows, int64(most)))}
	for _, j := range features {
		asked.Features = append(asked.Features, uint32(j))
	}
	reply, err := runner.Run(ctx, &ppgdpb.Request{Problem: d.Problem, Queries: []*ppgdpb.Query{{Excerpt: asked}}})
	if err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(reply.GetAnswers()[0].GetGradient(), int(asked.GetSize()))), nil
}
