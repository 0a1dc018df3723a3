package pass_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

const everything = ppgdpb.Extent_EXTENT_ALL

// newCase makes a table and a request about it. The seed picks the loss and the table's kind.
func newCase(seed int) (*table, *ppgdpb.Request) {
	r, names := rand.New(rand.NewPCG(1, uint64(seed))), loss.Names()
	p := &ppgdpb.Problem{Loss: names[seed%len(names)], HuberDelta: 1.2, Folds: 3, Seed: r.Uint64()}
	kind, _ := loss.Lookup(p.Loss)
	classes := 4
	if kind.Binary() {
		classes = 2
	}
	for c := range classes {
		if kind.Classifies() {
			p.ClassLabels, p.ClassWeights = append(p.ClassLabels, float64(3*c-1)), append(p.ClassWeights, 1/float64(c+1))
		}
	}
	// The three kinds of table suit the three ways to a Hessian.
	kinds := []struct{ coordinates, rarity int }{{1, 0}, {300, 30}, {1300, 600}}
	shape := kinds[(seed+seed/len(names))%len(kinds)]
	t := newTable(r, 1+r.IntN(3000), (shape.coordinates+r.IntN(260))/kind.Margins(classes)+1, classes, shape.rarity)
	for i, y := range t.label {
		if kind.Excludes(y) {
			t.label[i] = 1 / (2 + y)
		}
	}
	request := &ppgdpb.Request{Problem: p}
	for i := range 5 {
		q := &ppgdpb.Query{
			Rows: ppgdpb.Rows(r.IntN(3)), Fold: r.Uint32N(3), Gradient: ppgdpb.Extent(r.IntN(3)), Diagonal: ppgdpb.Extent(r.IntN(3)),
			Hessian: i%3 == 0, Moments: i == 4, Error: r.IntN(2) == 0,
		}
		for c := range uint64(round.Margins(p, q) * (len(t.columns) + 1)) {
			if r.IntN(4) == 0 {
				q.Index, q.Value = append(q.Index, c), append(q.Value, r.NormFloat64()/20)
			}
			if r.IntN(8) > 0 {
				q.Set = append(q.Set, c)
			}
		}
		if i == 1 {
			q.Index, q.Value = request.Queries[0].Index, request.Queries[0].Value
		}
		peaks := t.naive(p, &ppgdpb.Query{Index: q.Index, Value: q.Value, Moments: q.Moments})
		q.GradientBound, q.CurvatureBound = powerAbove(peaks.GradientPeak), powerAbove(peaks.CurvaturePeak)
		request.Queries = append(request.Queries, q)
	}
	return t, request
}

func powerAbove(x float64) float64 {
	_, exponent := math.Frexp(1.01 * x)
	return math.Ldexp(1, exponent)
}

func run(t *testing.T, data *table, request *ppgdpb.Request, threads int, sources []pass.Source) *ppgdpb.Reply {
	t.Helper()
	reply, err := pass.New(data.manifest, threads).Over(sources).Run(t.Context(), request)
	if err == nil {
		err = round.CheckReply(request, data.manifest.Features, reply)
	}
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

// nearHessian compares each entry on the scale of its two diagonal entries.
func nearHessian(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	for j := 0; j*(j+1)/2 < len(want); j++ {
		for k := range j + 1 {
			at, scale := j*(j+1)/2+k, math.Sqrt(want[j*(j+3)/2]*want[k*(k+3)/2])
			if !(math.Abs(got[at]-want[at]) <= tolerance*scale+1e-9) {
				t.Fatalf("hessian[%d][%d] = %v, want %v on a scale of %v", j, k, got[at], want[at], scale)
			}
		}
	}
}

func TestAnswersMatchTheDefinition(t *testing.T) {
	for seed := range 2 * len(loss.Names()) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			data, request := newCase(seed)
			for i, got := range run(t, data, request, 2, data.sources()).Answers {
				q := request.Queries[i]
				want := data.naive(request.Problem, q)
				near(t, "weight, loss, error and peaks",
					[]float64{exact.Value(got.Weight), exact.Value(got.Loss), exact.Value(got.Error), got.GradientPeak, got.CurvaturePeak},
					[]float64{want.Weight[0], want.Loss[0], want.Error[0], want.GradientPeak, want.CurvaturePeak}, 1e-12*(1+q.GradientBound))
				near(t, "gradient", got.Gradient, want.Gradient, 1e-13*q.GradientBound)
				near(t, "diagonal", got.Diagonal, want.Diagonal, 1e-13*q.CurvatureBound)
				nearHessian(t, got.Hessian, want.Hessian, 1e-3)
			}
		})
	}
}

func TestRepliesDoNotDependOnWhoHoldsWhichBlock(t *testing.T) {
	for seed := 1; seed < 18; seed += 2 {
		data, request := newCase(seed)
		request.Queries[3].Thinning = 2
		want := run(t, data, request, 1, data.sources())
		r := rand.New(rand.NewPCG(2, uint64(seed)))
		for _, workers := range []int{1, 2, 5} {
			held := make([][]pass.Source, workers)
			for _, i := range r.Perm(len(data.blocks)) {
				source := pass.Source{Blocks: data.blocks[i : i+1]}
				if r.IntN(3) == 0 {
					source = pass.Source{Stream: func(context.Context, int) ([]shard.Block, error) { return data.blocks[i : i+1], nil }}
				}
				w := r.IntN(workers)
				held[w] = append(held[w], source)
			}
			got := &ppgdpb.Reply{}
			for _, sources := range held {
				if err := round.Merge(got, run(t, data, request, 1+r.IntN(7), sources)); err != nil {
					t.Fatal(err)
				}
			}
			if !proto.Equal(got, want) {
				t.Errorf("seed %d: %d workers give another reply", seed, workers)
			}
		}
	}
}

func TestQueriesDoNotInfluenceOneAnother(t *testing.T) {
	for seed := 1; seed < 18; seed += 2 {
		data, request := newCase(seed)
		engine := pass.New(data.manifest, 1)
		for i, want := range run(t, data, request, 1, data.sources()).Answers {
			alone, err := engine.Run(t.Context(), &ppgdpb.Request{Problem: request.Problem, Queries: request.Queries[i : i+1]}, data.sources())
			if err != nil || !proto.Equal(alone.Answers[0], want) {
				t.Errorf("seed %d: query %d has another answer on its own (error: %v)", seed, i, err)
			}
		}
	}
}

func TestNoFeaturesAndVeryMany(t *testing.T) {
	for _, features := range []int{0, 9000} {
		data := newTable(rand.New(rand.NewPCG(5, 5)), 100, features, 2, 0)
		q := &ppgdpb.Query{Gradient: everything, Diagonal: ppgdpb.Extent_EXTENT_SET, GradientBound: 16, CurvatureBound: 1}
		for j := range uint64(features + 1) {
			q.Index, q.Value, q.Set = append(q.Index, j), append(q.Value, 0.001), append(q.Set, j)
		}
		request := &ppgdpb.Request{Problem: &ppgdpb.Problem{Loss: "squared"}, Queries: []*ppgdpb.Query{q}}
		got, want := run(t, data, request, 2, data.sources()).Answers[0], data.naive(request.Problem, q)
		near(t, "gradient", got.Gradient, want.Gradient, 1e-12)
		near(t, "diagonal", got.Diagonal, want.Diagonal, 1e-12)
	}
}

func TestThinningEstimatesTheHessian(t *testing.T) {
	data := newTable(rand.New(rand.NewPCG(3, 3)), 40000, 4, 2, 0)
	q := &ppgdpb.Query{Index: []uint64{1}, Value: []float64{6}, Set: []uint64{0, 1, 3, 4}, Hessian: true, CurvatureBound: 0.25}
	request := &ppgdpb.Request{Problem: &ppgdpb.Problem{Loss: "logistic", ClassLabels: []float64{-1, 2}}, Queries: []*ppgdpb.Query{q}}
	want := run(t, data, request, 1, data.sources()).Answers[0].Hessian
	for thinning, tolerance := range map[float64]float64{0.25: 0.02, 4: 0.08} {
		q.Thinning = thinning
		got := run(t, data, request, 1, data.sources()).Answers[0].Hessian
		if nearHessian(t, got, want, tolerance); slices.Equal(got, want) {
			t.Errorf("a thinning of %v left out no row", thinning)
		}
	}
}

func TestOverflowGivesAnInfiniteLossAndPeak(t *testing.T) {
	data := newTable(rand.New(rand.NewPCG(4, 4)), 5000, 3, 2, 0)
	q := &ppgdpb.Query{
		Index: []uint64{1}, Value: []float64{900}, Set: []uint64{0, 1}, Gradient: everything, Hessian: true, GradientBound: 1, CurvatureBound: 1,
	}
	a := run(t, data, &ppgdpb.Request{Problem: &ppgdpb.Problem{Loss: "poisson"}, Queries: []*ppgdpb.Query{q}}, 3, data.sources()).Answers[0]
	if !math.IsInf(exact.Value(a.Loss), 1) || !math.IsInf(a.GradientPeak, 1) || !math.IsInf(a.CurvaturePeak, 1) {
		t.Errorf("loss %v, peaks %v and %v; want +Inf", a.Loss, a.GradientPeak, a.CurvaturePeak)
	}
	near(t, "weight", []float64{exact.Value(a.Weight)}, []float64{1}, 1e-13)
}

func TestValidationRowsCountOnlyWhenAskedFor(t *testing.T) {
	data, request := newCase(1)
	point := request.Queries[0]
	request.Queries = nil
	for _, rows := range []ppgdpb.Rows{ppgdpb.Rows_ROWS_VALIDATION, ppgdpb.Rows_ROWS_IN_FOLD} {
		request.Queries = append(request.Queries, &ppgdpb.Query{Rows: rows, Fold: 1, Index: point.Index, Value: point.Value})
	}
	both := run(t, data, request, 2, append(data.sources(), pass.Source{Validation: true, Blocks: data.blocks})).Answers
	training := run(t, data, request, 2, data.sources()).Answers
	if !proto.Equal(both[0], both[1]) || !proto.Equal(both[1], training[1]) || len(training[0].Weight) > 0 {
		t.Errorf("with a copy as validation set: %v; without: %v", both, training)
	}
}

func TestErrorsEndTheRound(t *testing.T) {
	data, request := newCase(0)
	engine, lost := pass.New(data.manifest, 2), errors.New("lost")
	broken := pass.Source{Stream: func(context.Context, int) ([]shard.Block, error) { return nil, lost }}
	if _, err := engine.Run(t.Context(), request, append(data.sources(), broken)); !errors.Is(err, lost) {
		t.Errorf("with a shard that cannot be read: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	ticks := engine.Ticks()
	if _, err := engine.Run(ctx, request, data.sources()); !errors.Is(err, context.Canceled) || engine.Ticks() != ticks {
		t.Errorf("once cancelled: %v after %d ticks", err, engine.Ticks()-ticks)
	}
	data.label[20] = 0.5
	if _, err := engine.Run(t.Context(), request, data.sources()); err == nil || !strings.Contains(err.Error(), "row 21 has the label 0.5") {
		t.Errorf("with a label that is no class: %v", err)
	}
}
