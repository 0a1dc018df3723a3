package round

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fault"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// numbering answers one query with a gradient that holds the number of each coordinate.
type numbering struct{ features int }

func (n numbering) Run(_ context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	answer := &ppgdpb.Answer{}
	for j, to := Window(request.GetProblem(), request.GetQueries()[0], n.features); j < to; j++ {
		answer.Gradient = append(answer.Gradient, float64(j))
	}
	return &ppgdpb.Reply{Answers: []*ppgdpb.Answer{answer}}, nil
}

func TestADividedGradientCoversTheTerms(t *testing.T) {
	request := &ppgdpb.Request{
		Problem: &ppgdpb.Problem{Loss: "squared", Terms: make([]*ppgdpb.Term, 2)},
		Queries: []*ppgdpb.Query{{Gradient: ppgdpb.Extent_EXTENT_ALL}},
	}
	reply, err := NewDivider(numbering{4}, 4, 24).Run(t.Context(), request)
	if err != nil || !slices.Equal(reply.Answers[0].Gradient, []float64{0, 1, 2, 3, 4, 5, 6}) {
		t.Errorf("got %v (%v)", reply, err)
	}
}

func TestAModelThatGrowsTooLargeToSendEndsWithAdvice(t *testing.T) {
	// These pages are never touched, so they take no memory.
	query := &ppgdpb.Query{Index: make([]uint64, MaxQueryBytes/QueryBytes(1, 0)+1)}
	request := &ppgdpb.Request{Problem: &ppgdpb.Problem{Loss: "squared"}, Queries: []*ppgdpb.Query{query}}
	if _, err := NewDivider(numbering{}, len(query.Index), RoundBytes).Run(t.Context(), request); !fault.IsInput(err) || !strings.Contains(err.Error(), "--lambda") {
		t.Errorf("got %v", err)
	}
}
