package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/testing/planted"
)

// Each λ is a few standard errors of the gradient of a feature that was not planted.

func (b bench) wide(ctx context.Context) error {
	return b.costs(ctx, planted.Set{Rows: 10_000_000, Features: 10_000_000, PerRow: 40, Planted: 1000, Signal: 2}, "0.001")
}

func (b bench) support(ctx context.Context) error {
	return b.costs(ctx, planted.Set{Rows: 2_000_000, Features: 1_000_000, PerRow: 40, Planted: 50_000, Signal: 3}, "0.00075")
}

func (b bench) tall(ctx context.Context) error { return b.costs(ctx, denseSet, denseLambda) }

// costs measures one lasso fit with a lone worker, and with enough for the coordinator to have its four replies.
func (b bench) costs(ctx context.Context, set planted.Set, lambda string) error {
	d, err := b.generate(ctx, set)
	if err != nil {
		return err
	}
	defer b.release(d)
	harness.Header("On two cores: "+d.String(), "Workers",
		"Status", "Nonzeros", "Planted found", "Rounds", "Traffic", "Training", "Whole job",
		"Coordinator's processor time", "Workers' processor time", "Coordinator's peak", "Workers' peak", "Their limit")
	// With many workers, what each holds for every feature outweighs its shards.
	var fits [2]harness.ClusterFit
	for i, c := range []harness.Cluster{{Workers: 1, Threads: 2}, {Workers: 16, Threads: 1}} {
		fit, err := b.train(ctx, c, d, lasso(lambda))
		if err != nil {
			return err
		}
		fits[i] = fit
		end := fit.End()
		harness.Row(strconv.Itoa(c.Workers), fit.Model.Fit.Status, strconv.Itoa(end.Nonzeros), fmt.Sprintf("%d of %d", found(set, fit), set.Planted),
			strconv.FormatInt(end.Rounds, 10), harness.Megabytes(end.Bytes), harness.Seconds(end.Seconds), harness.Seconds(fit.Wall),
			harness.Seconds(fit.Coordinator.CPUSeconds), harness.Seconds(fit.WorkerSeconds()),
			harness.Megabytes(fit.Coordinator.PeakBytes), harness.Megabytes(fit.Busiest().PeakBytes), harness.Megabytes(d.allowance(c.Workers)))
	}
	estimate(fits[0], fits[1], d.bytes)
	return sameModel(fits[0], fits[1])
}
