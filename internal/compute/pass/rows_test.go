package pass_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/loss"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

func TestRepeatsPartsAndDeviancesMatchTheDefinition(t *testing.T) {
	data, request := newCase(slices.Index(loss.Names(), "poisson"))
	for i, label := range data.label {
		data.label[i] = math.Abs(label)
	}
	point := request.Queries[0]
	request.Problem.Repeats, request.Queries = 2, nil
	for i := range uint32(36) {
		request.Queries = append(request.Queries, &ppgdpb.Query{
			Index: point.Index, Value: point.Value, Rows: ppgdpb.Rows(i / 12), Fold: i * 5 % 6, Part: i % 7, Parts: 7, Deviance: i%2 == 0,
		})
	}
	for i, got := range run(t, data, request, 2, data.sources()).Answers {
		want := data.naive(request.Problem, request.Queries[i])
		near(t, "weight and loss", []float64{exact.Value(got.Weight), exact.Value(got.Loss)}, []float64{want.Weight[0], want.Loss[0]}, 1e-10)
	}
}
