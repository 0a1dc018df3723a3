package main

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/schema"
)

// large runs fits whose replies would not fit in one message. The size of a reply does not depend on the rows,
// so there are few.
func (b bench) large(ctx context.Context) error {
	harness.Header("Replies past 2 GiB, with two workers in a chain", "Features", "Classes", "Flags", "Status", "Nonzeros", "Rounds",
		"Coordinator's peak", "Its processor time", "Workers' peak")
	for _, job := range []struct {
		features, classes int
		flags             []string
	}{
		{28_000_000, 2, nil},
		{10_000_000, 20, []string{"--loss", "multinomial", "--penalty", "capped-l1", "--lambda", "0.02"}},
	} {
		dir := b.Path(fmt.Sprint("large-", job.classes))
		if _, err := folder.Write(ctx, dir, schema.Indexed(1, job.features), telltales(job.features, job.classes), 0); err != nil {
			return err
		}
		fit, err := b.TrainOn(ctx, harness.Cluster{Workers: 2, Threads: 1}, append([]string{dir, "--fan-out", "1"}, job.flags...)...)
		if err != nil {
			return err
		}
		harness.Row(strconv.Itoa(job.features), strconv.Itoa(job.classes), fmt.Sprint(job.flags), fit.Model.Fit.Status, strconv.Itoa(fit.End().Nonzeros),
			strconv.FormatInt(fit.End().Rounds, 10), harness.Megabytes(fit.Coordinator.PeakBytes), harness.Seconds(fit.Coordinator.CPUSeconds),
			harness.Megabytes(fit.Busiest().PeakBytes))
	}
	return nil
}

// telltales yields rows with two features: one at random, and one that mostly stands for the row's class.
func telltales(features, classes int) iter.Seq[pack.Row] {
	const rows, wrong = 2000, 0.2
	return func(yield func(pack.Row) bool) {
		random, half := rand.New(rand.NewPCG(1, 0)), features/2
		for i := range rows {
			told := i % classes
			if random.Float64() < wrong {
				told = random.IntN(classes)
			}
			present := []uint32{uint32(random.IntN(half)), uint32(half + told*(half/classes))}
			if !yield(pack.Row{Label: float64(i % classes), Features: present, Values: []float64{1, 1}}) {
				return
			}
		}
	}
}
