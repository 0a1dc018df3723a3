package pass

import (
	"context"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/packed"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A thread is the scratch space of one goroutine. It is kept between rounds, and grows to fit.
type thread struct {
	id     int
	engine *Engine

	rows     rows
	columns  columns
	hessian  hessian
	expander expander
	binner   binner
	tally    blockTally
	batch    loss.Batch
	// weighted holds one vector of the batch times the rows' weights.
	weighted []float64
	// room is scratch for the statistics.
	room []float64
	// errors is empty until a query needs the batch's.
	errors []float64
}

func (t *thread) run(ctx context.Context, p *plan, job task) error {
	if job.Stream != nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		var err error
		if job.Blocks, err = job.Stream(ctx, t.id); err != nil {
			return err
		}
	}
	// The blocks' memory may be released after the round, and the scratch must not point into it.
	defer func() {
		t.columns.release()
		t.expander.release()
		t.rows.label, t.rows.offset, t.rows.key, t.batch.Label = nil, nil, nil, nil
	}()
	for i := range job.Blocks {
		if err := t.runBlock(ctx, p, &job.Blocks[i], job); err != nil {
			return err
		}
	}
	return nil
}

func (t *thread) runBlock(ctx context.Context, p *plan, b *packed.Block, job task) error {
	if err := t.rows.load(p, b, t.engine.weight); err != nil {
		return err
	}
	if !job.Validation {
		t.rows.keepHalf(p.problem)
	}
	if len(p.terms.features) > 0 {
		b = t.expander.expand(b, &p.terms, t.engine.outcomes.of(b, job.Source))
	}
	t.columns.locate(p, b)
	t.weighted = kernel.Grow(t.weighted, b.Rows())
	derived := false
	for _, q := range job.queries {
		if err := ctx.Err(); err != nil {
			return err
		}
		derived = derived && q.samePoint
		if !q.covers(job.Validation) {
			continue
		}
		if q.Excerpt != nil {
			t.binner.addExcerpt(q, b)
		}
		v := t.rows.weights(p, q)
		if weight := kernel.Sum(v); weight > 0 {
			if !derived {
				t.derive(p, q, b)
				derived = true
			}
			t.answer(p, q, v, weight)
			if len(q.tally.sums) > 0 {
				t.addTally(p, q, v)
			}
			if q.Histograms != nil {
				t.binner.add(q, b, &t.batch, v)
			}
		}
		t.engine.ticks.Add(1)
	}
	return nil
}

// derive fills the batch with the margins at q's point, their losses and their derivatives.
func (t *thread) derive(p *plan, q *query, block *packed.Block) {
	b, n := &t.batch, block.Rows()
	b.Label, b.Parameter, b.Loss = t.rows.label, round.Parameter(p.problem), kernel.Grow(b.Loss, n)
	t.errors = t.errors[:0]
	size := n * q.margins
	b.Margin, b.Slope, b.Curvature = kernel.Grow(b.Margin, size), kernel.Grow(b.Slope, size), kernel.Grow(b.Curvature, size)
	if q.Moments {
		clear(b.Loss)
		fill(b.Slope, 1)
		fill(b.Curvature, 1)
		return
	}
	for m, s := range q.point {
		margin := b.Margin[m*n:][:n]
		clear(margin[copy(margin, t.rows.offset):])
		t.columns.combine(margin, s.slots, q.Value[s.first:])
	}
	t.deriveStatistic(p)
}

// answer adds the block's share to q's sums, given the rows' weights v.
func (t *thread) answer(p *plan, q *query, v []float64, weight float64) {
	b, n := &t.batch, len(v)
	share := scalars{weight: weight}
	share.loss, _ = kernel.Weigh(t.weighted, b.Loss, v)
	if q.Deviance {
		share.loss -= t.rows.leastLoss(p, v)
	}
	if q.Error && !q.Moments {
		if len(t.errors) == 0 {
			t.errors = kernel.Grow(t.errors, n)
			p.kind.Errors(t.errors, b)
		}
		share.error, _ = kernel.Weigh(t.weighted, t.errors, v)
	}
	if p.problem.GetStatistic() == ppgdpb.Statistic_STATISTIC_INFORMATION {
		share.error = countRows(v)
	}
	// Past its bound a sum would not be exact, and the query will be asked again anyway.
	for m := range q.margins {
		if q.Hessian && len(q.set[m].slots) == 0 && q.Gradient == ppgdpb.Extent_EXTENT_NONE && q.Diagonal != ppgdpb.Extent_EXTENT_ALL {
			continue // The Hessian of one class needs nothing of the others.
		}
		_, peak := kernel.Weigh(t.weighted, t.slopes(q, m), v)
		if share.gradientPeak = max(share.gradientPeak, peak); peak <= q.GradientBound {
			t.addColumnSums(p, &q.gradient, q.Gradient, q, m, store.correlate)
		}
		_, peak = kernel.Weigh(t.weighted, b.Curvature[m*n:][:n], v)
		if share.curvaturePeak = max(share.curvaturePeak, peak); peak <= q.CurvatureBound {
			t.addColumnSums(p, &q.diagonal, q.Diagonal, q, m, store.squares)
		}
	}
	if q.Hessian && len(q.Set) > 0 && share.curvaturePeak <= q.CurvatureBound {
		t.hessian.add(t, q, v)
	}
	q.add(share)
}

func (t *thread) addColumnSums(p *plan, to *vector, extent ppgdpb.Extent, q *query, margin int, sum columnSum) {
	switch c := p.conditioning; extent {
	case ppgdpb.Extent_EXTENT_SET:
		t.columns.addSet(to, q.set[margin], sum, t.weighted)
	case ppgdpb.Extent_EXTENT_ALL:
		t.columns.addAll(to, margin*(c.features()+1)-q.windowFrom, c, sum, t.weighted)
	case ppgdpb.Extent_EXTENT_NONE:
	}
}

func fill(dst []float64, x float64) {
	if len(dst) > 0 {
		dst[0] = x
	}
	for n := 1; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}
