package round_test

import (
	"context"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// echo answers a query with its point, its fold and the problem's seed, and counts the queries of each round.
type echo struct{ rounds []int }

func (e *echo) Run(_ context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	e.rounds = append(e.rounds, len(request.GetQueries()))
	reply := &ppgdpb.Reply{}
	for _, q := range request.GetQueries() {
		reply.Answers = append(reply.Answers, &ppgdpb.Answer{Gradient: []float64{q.GetValue()[0], float64(q.GetFold()), float64(request.GetProblem().GetSeed())}})
	}
	return reply, nil
}

func TestAMemoAsksOnlyWhatItLacks(t *testing.T) {
	workers := &echo{}
	memo := round.NewMemo(workers)
	ask := func(seed uint64, fold uint32, points ...float64) {
		t.Helper()
		request := &ppgdpb.Request{Problem: &ppgdpb.Problem{Seed: seed}}
		for _, x := range points {
			request.Queries = append(request.Queries, &ppgdpb.Query{Fold: fold, Value: []float64{x}, Gradient: ppgdpb.Extent_EXTENT_ALL})
		}
		reply, err := memo.Run(t.Context(), request)
		if err != nil {
			t.Fatal(err)
		}
		for i, x := range points {
			gradient := reply.GetAnswers()[i].GetGradient()
			if want := []float64{x, float64(fold), float64(seed)}; !slices.Equal(gradient, want) {
				t.Errorf("got %v, want %v", gradient, want)
			}
			clear(gradient) // The caller owns it.
		}
	}
	ask(1, 0, 7, 8, 7, 7) // Twins are asked once.
	ask(1, 0, 8, 8)       // The latest needs no round.
	ask(1, 0, 9)
	ask(1, 0, 8, 5) // What was reused outlives it.
	ask(1, 1, 8)    // Another fold has other rows,
	ask(2, 0, 8)    // and so has another problem.
	if want := []int{2, 1, 1, 1, 1}; !slices.Equal(workers.rounds, want) {
		t.Errorf("the rounds had %v queries, want %v", workers.rounds, want)
	}
}
