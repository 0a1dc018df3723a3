package pass_test

import (
	"context"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A meter notes the longest gradient and diagonal that a runner returns.
type meter struct {
	round.Runner
	rounds, longest int
}

func (m *meter) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	reply, err := m.Runner.Run(ctx, request)
	m.rounds++
	for i, a := range reply.GetAnswers() {
		if q := request.Queries[i]; q.Gradient == q.Diagonal && (q.Gradient == everything || !q.Hessian) {
			m.longest = max(m.longest, len(a.Gradient)+len(a.Diagonal))
		}
	}
	return reply, err
}

func TestDividingARequestChangesNoBit(t *testing.T) {
	for seed := range 6 {
		table, request := newCase(seed)
		runner, asked := pass.New(table.manifest, 1).Over(table.sources()), proto.CloneOf(request)
		want, err := runner.Run(t.Context(), request)
		if err != nil {
			t.Fatal(err)
		}
		features := table.manifest.Features
		for _, bytes := range []int64{int64(features)*3 + 16, round.MaxReplyBytes(request, features) - 1} {
			m := &meter{Runner: runner}
			got, err := round.NewDivider(m, features, bytes).Run(t.Context(), request)
			if err != nil || !proto.Equal(got, want) || !proto.Equal(request, asked) {
				t.Fatalf("seed %d: rounds of %d bytes changed the reply or the request (%v)", seed, bytes, err)
			}
			if m.rounds < 2 || 8*int64(m.longest) > bytes {
				t.Errorf("seed %d: %d rounds of %d bytes had vectors of %d values", seed, m.rounds, bytes, m.longest)
			}
		}
	}
}
