package pass

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// deriveStatistic fills in the batch, whose margins are set, with the problem's statistic.
func (t *thread) deriveStatistic(p *plan) {
	switch b := &t.batch; p.problem.GetStatistic() {
	case ppgdpb.Statistic_STATISTIC_LOSS:
		p.kind.Derive(b)
	case ppgdpb.Statistic_STATISTIC_INFORMATION:
		t.room = kernel.Grow(t.room, 2*len(b.Label))
		p.kind.Inform(b, t.room)
	case ppgdpb.Statistic_STATISTIC_PARAMETER_SLOPE:
		p.kind.DeriveByParameter(b)
	}
}

// slopes returns what q's gradient correlates the columns of a margin with.
func (t *thread) slopes(q *query, margin int) []float64 {
	b, n := &t.batch, len(t.batch.Label)
	if q.HessianRow == 0 {
		return b.Slope[margin*n:][:n]
	}
	t.room = kernel.Grow(t.room, n)
	clear(t.room)
	t.columns.combine(t.room, q.set[0].slots[q.HessianRow-1:][:1], []float64{1})
	for i, h := range b.Curvature {
		t.room[i] *= h
	}
	return t.room
}

func countRows(v []float64) float64 {
	count := 0
	for _, weight := range v {
		count += one(weight > 0)
	}
	return float64(count)
}

// halfSeed keeps the halves apart from the folds.
const halfSeed = 0x68616c66

// keepHalf takes the weight from the rows outside the problem's half.
func (r *rows) keepHalf(p *ppgdpb.Problem) {
	for i := 0; p.GetHalf() > 0 && i < len(r.weight); i++ {
		r.weight[i] *= float64(one(round.Fold(p.GetSeed()^halfSeed, r.first+int64(i), 2)+1 == p.GetHalf()))
	}
}
