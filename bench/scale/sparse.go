package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/planted"
)

// Each λ is a few standard errors of the gradient of a feature that was not planted.

func (b bench) wide(ctx context.Context) error {
	return b.sparse(ctx, planted.Set{Rows: 10_000_000, Features: 10_000_000, PerRow: 40, Planted: 1000, Signal: 2}, "0.001")
}

func (b bench) support(ctx context.Context) error {
	return b.sparse(ctx, planted.Set{Rows: 2_000_000, Features: 1_000_000, PerRow: 40, Planted: 50_000, Signal: 3}, "0.00075")
}

func (b bench) sparse(ctx context.Context, set planted.Set, lambda string) error {
	d, err := b.generate(ctx, set)
	if err != nil {
		return err
	}
	defer b.release(d)
	fit, err := b.train(ctx, harness.Cluster{Workers: 1, Threads: 2}, d, lasso(lambda))
	if err != nil {
		return err
	}
	end := fit.End()
	harness.Header("One worker on two cores: "+d.String(),
		"Status", "Nonzeros", "Planted found", "Rounds", "Traffic", "Training", "Whole job", "Coordinator's peak", "Worker's peak", "Worker's limit")
	harness.Row(fit.Model.Fit.Status, strconv.Itoa(end.Nonzeros), fmt.Sprintf("%d of %d", found(set, fit), set.Planted),
		strconv.FormatInt(end.Rounds, 10), megabytes(end.Bytes), harness.Seconds(end.Seconds), harness.Seconds(fit.Wall),
		megabytes(fit.Coordinator.PeakBytes), megabytes(fit.Workers[0].PeakBytes), megabytes(d.allowance()))
	return nil
}
