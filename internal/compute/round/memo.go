package round

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

// maxMemoFloats bounds the gradients that a memo keeps, at 32 MB.
const maxMemoFloats = 4 << 20

// A Memo is a Runner that spares the workers the queries whose answers it has. Fits that share their rounds
// often ask the same thing, and each starts by asking for the gradient that the one before it ended with.
// Equal queries have equal answers, so a memo changes no result. It is not safe for concurrent use.
type Memo struct {
	runner  Runner
	problem *ppgdpb.Problem
	// Each sample of the rows keeps two full gradients: the latest, and the last that was asked for again.
	// The second outlives the steps of the fits that started from it.
	latest, reused map[sample]memory
}

type sample struct {
	rows ppgdpb.Rows
	fold uint32
}

type memory struct {
	query  *ppgdpb.Query
	answer *ppgdpb.Answer
}

// MemoBytes returns the most that a memo keeps for so many samples of the rows.
func MemoBytes(samples, dim int) int64 {
	return 8 * 2 * int64(dim) * int64(min(samples, maxMemoFloats/(2*dim)))
}

// NewMemo returns an empty memo in front of a runner.
func NewMemo(runner Runner) *Memo { return &Memo{runner: runner} }

// Run implements Runner. If it has every answer, there is no round.
func (m *Memo) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	if m.latest == nil || !proto.Equal(m.problem, request.GetProblem()) {
		m.problem, m.latest, m.reused = proto.CloneOf(request.GetProblem()), map[sample]memory{}, map[sample]memory{}
	}
	queries := request.GetQueries()
	answers, twins := make([]*ppgdpb.Answer, len(queries)), make([]int, len(queries))
	var asked []*ppgdpb.Query
	for i, q := range queries {
		if answers[i] = m.recall(q); answers[i] != nil {
			continue
		}
		if twins[i] = slices.IndexFunc(asked, func(other *ppgdpb.Query) bool { return equal(q, other) }); twins[i] < 0 {
			twins[i], asked = len(asked), append(asked, q)
		}
	}
	if len(asked) == 0 {
		return &ppgdpb.Reply{Answers: answers}, ctx.Err()
	}
	reply, err := m.runner.Run(ctx, &ppgdpb.Request{Problem: request.GetProblem(), Queries: asked})
	if err != nil {
		return nil, err
	}
	taken := make([]bool, len(asked))
	for i, k := range twins {
		switch a := reply.GetAnswers()[k]; {
		case answers[i] != nil:
		case taken[k]:
			answers[i] = proto.CloneOf(a)
		default:
			answers[i], taken[k] = a, true
			m.remember(asked[k], a)
		}
	}
	return &ppgdpb.Reply{Answers: answers}, nil
}

func (m *Memo) recall(q *ppgdpb.Query) *ppgdpb.Answer {
	s := sample{q.GetRows(), q.GetFold()}
	for _, kept := range [...]memory{m.latest[s], m.reused[s]} {
		if kept.query != nil && equal(q, kept.query) {
			m.reused[s] = kept
			return proto.CloneOf(kept.answer)
		}
	}
	return nil
}

func (m *Memo) remember(q *ppgdpb.Query, a *ppgdpb.Answer) {
	s, onlyGradient := sample{q.GetRows(), q.GetFold()}, len(a.GetDiagonal())+len(a.GetHessian()) == 0
	old, known := m.latest[s]
	if q.GetGradient() != ppgdpb.Extent_EXTENT_ALL || !onlyGradient || !known && 2*(len(m.latest)+1)*len(a.GetGradient()) > maxMemoFloats {
		return
	}
	// Most gradients are never asked for again, and new pages for each would cost more than the memo saves.
	kept := &ppgdpb.Answer{}
	if known && old != m.reused[s] {
		kept.Gradient = old.answer.GetGradient()[:0]
	}
	proto.Merge(kept, a)
	m.latest[s] = memory{proto.CloneOf(q), kept}
}

// equal tells most queries apart by their points, before the slower comparison of every field.
func equal(a, b *ppgdpb.Query) bool {
	return a.GetFold() == b.GetFold() && slices.Equal(a.GetValue(), b.GetValue()) && slices.Equal(a.GetSet(), b.GetSet()) && proto.Equal(a, b)
}
