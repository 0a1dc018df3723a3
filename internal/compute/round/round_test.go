package round_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

const features = 4

func TestConditionedColumnsHaveARootMeanSquareNearOne(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		std, density := math.Ldexp(float64(1+r.IntN(8)), r.IntN(2000)-1000), r.Float32()
		mean := std * float64(r.IntN(3)-1) * r.Float64()
		centre, unit := round.Condition(mean, std, density)
		fraction, _ := math.Frexp(unit)
		if rms := math.Hypot(std, mean-centre) * unit; fraction != 0.5 || rms <= 0.5 || rms > 1 || centre != 0 && (centre != mean || density <= 0.5) {
			t.Fatalf("mean %v, std %v and density %v give centre %v and unit %v", mean, std, density, centre, unit)
		}
	}
	if centre, unit := round.Condition(7, 0, 1); centre != 0 || unit != 0 {
		t.Errorf("a constant column has centre %v and unit %v", centre, unit)
	}
}

func TestFoldsAreEvenAndFollowNoPeriod(t *testing.T) {
	const rows, folds = 5000, 5
	all, other := make([]uint32, rows), make([]uint32, rows)
	round.Folds(all[:13], 7, 0, folds)
	round.Folds(all[13:], 7, 13, folds)
	round.Folds(other, 8, 0, folds)
	var counts, everyFifth [folds]int
	for i, fold := range all {
		if fold != round.Fold(7, int64(i), folds) {
			t.Fatalf("Folds and Fold disagree on row %d", i)
		}
		if counts[fold]++; i%folds == 0 {
			everyFifth[fold]++
		}
	}
	if slices.Max(counts[:]) != rows/folds || slices.Min(everyFifth[:]) < 150 || slices.Equal(all, other) {
		t.Errorf("the folds have %v rows, and %v of every fifth; or the seed does not matter", counts, everyFifth)
	}
}

func newRequest() *ppgdpb.Request {
	return &ppgdpb.Request{
		Problem: &ppgdpb.Problem{Loss: "multinomial", ClassLabels: []float64{0, 1, 2}, Folds: 2},
		Queries: []*ppgdpb.Query{{
			Index: []uint64{1, 14}, Value: []float64{1, 2}, Set: []uint64{0, 5}, Hessian: true, GradientBound: 1, CurvatureBound: 0.25,
			Gradient: ppgdpb.Extent_EXTENT_ALL, Diagonal: ppgdpb.Extent_EXTENT_SET,
		}},
	}
}

func TestMalformedRequestsAreRefused(t *testing.T) {
	if err := round.CheckRequest(newRequest(), features); err != nil {
		t.Fatal(err)
	}
	type (
		problem = ppgdpb.Problem
		query   = ppgdpb.Query
	)
	for want, damage := range map[string]func(*problem, *query){
		"unknown loss":    func(p *problem, _ *query) { p.Loss = "hinge" },
		"3 classes":       func(p *problem, _ *query) { p.Loss = "logistic" },
		"--huber-delta":   func(p *problem, _ *query) { p.Loss = "huber" },
		"do not ascend":   func(p *problem, _ *query) { p.ClassLabels[1] = math.NaN() },
		"1 class weights": func(p *problem, _ *query) { p.ClassWeights = []float64{1} },
		"outside (0, 1]":  func(p *problem, _ *query) { p.ClassWeights = []float64{1, 2, 1} },
		"below 15":        func(_ *problem, q *query) { q.Index[1] = 15 },
		"must ascend":     func(_ *problem, q *query) { q.Set[1] = 0 },
		"and 1 values":    func(_ *problem, q *query) { q.Value = q.Value[:1] },
		"unknown rows":    func(_ *problem, q *query) { q.Rows = 9 },
		"unknown extent":  func(_ *problem, q *query) { q.Diagonal = -1 },
		"no fold 2":       func(_ *problem, q *query) { q.Rows, q.Fold = ppgdpb.Rows_ROWS_IN_FOLD, 2 },
		"scalars only":    func(_ *problem, q *query) { q.Rows = ppgdpb.Rows_ROWS_VALIDATION },
		"gradient bound":  func(_ *problem, q *query) { q.GradientBound = 3 },
		"curvature bound": func(_ *problem, q *query) { q.CurvatureBound = 0 },
		"thinning":        func(_ *problem, q *query) { q.Thinning = math.NaN() },
	} {
		request := newRequest()
		damage(request.Problem, request.Queries[0])
		if err := round.CheckRequest(request, features); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if round.CheckRequest(nil, features) == nil || round.CheckRequest(newRequest(), 100_000_000) == nil {
		t.Error("no request, or one whose reply cannot be sent, was accepted")
	}
}

func TestRepliesAreCheckedAndBounded(t *testing.T) {
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	largest := &ppgdpb.Reply{Answers: []*ppgdpb.Answer{{
		Weight: ones(exact.MaxPartials), Loss: ones(exact.MaxPartials), Error: ones(exact.MaxPartials), GradientPeak: 1, CurvaturePeak: 1,
		Gradient: ones(15), Diagonal: ones(2), Hessian: ones(3),
	}}}
	if err := round.CheckReply(newRequest(), features, largest); err != nil {
		t.Fatal(err)
	}
	if size, bound := int64(proto.Size(largest)), round.MaxReplyBytes(newRequest(), features); size > bound {
		t.Errorf("a reply takes %d bytes, over the bound of %d", size, bound)
	}
	short, long, twice := proto.CloneOf(largest), proto.CloneOf(largest), proto.CloneOf(largest)
	short.Answers[0].Hessian, long.Answers[0].Loss = ones(2), ones(exact.MaxPartials+1)
	twice.Answers = append(twice.Answers, twice.Answers[0])
	for i, reply := range []*ppgdpb.Reply{short, twice, long} {
		if round.CheckReply(newRequest(), features, reply) == nil {
			t.Errorf("bad reply %d passes the check", i)
		}
		if into := proto.CloneOf(largest); reply != long && (round.Merge(into, reply) == nil || !proto.Equal(into, largest)) {
			t.Errorf("bad reply %d was merged", i)
		}
	}
}

func TestStratifiedFoldsSpreadEveryClass(t *testing.T) {
	const folds, count = 5, 4
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		classes := make([]float64, 1+random.IntN(60))
		for i := range classes {
			classes[i] = float64(random.IntN(1 + random.IntN(count)))
		}
		dealt := make([]uint32, len(classes))
		round.StratifiedFolds(dealt, classes, count, seed, 4096, folds)
		// The last entry counts all the classes.
		var rows [count + 1][folds]int
		for i, fold := range dealt {
			rows[int(classes[i])][fold]++
			rows[count][fold]++
		}
		for _, sizes := range rows {
			if slices.Max(sizes[:])-slices.Min(sizes[:]) > 1 {
				t.Fatalf("seed %d: the folds hold %v", seed, rows)
			}
		}
	}
}
