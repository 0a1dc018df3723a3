package main

import (
	"context"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/testing/planted"
)

// workers measures the coordinator's processor time a round. Wall time would mostly show the workers
// queueing for this machine's cores. Two sizes of reply tell the cost of a call from that of a byte.
func (b bench) workers(ctx context.Context) error {
	for _, size := range []struct{ features, iterations int }{{1000, 250}, {100_000, 20}} {
		d, err := b.generate(ctx, planted.Set{Rows: 1 << 14, ShardRows: 1 << 8, Features: size.features, PerRow: 10, Planted: 20, Signal: 2})
		if err != nil {
			return err
		}
		defer b.release(d)
		if err := b.addWorkers(ctx, d, size.iterations); err != nil {
			return err
		}
	}
	return nil
}

func (b bench) addWorkers(ctx context.Context, d data, iterations int) error {
	harness.Header("The coordinator's cost, with a dense point: "+d.String(), "Workers", "Traffic a round", "Processor time a round", "Peak memory")
	var first harness.ClusterFit
	var counts, costs, traffic []float64
	for _, workers := range []int{1, 16, 32, 64} {
		// The difference between a long job and a short one leaves out starting and ending.
		c := harness.Cluster{Workers: workers, Threads: 1}
		short, err := b.train(ctx, c, d, fixedWork(5))
		if err != nil {
			return err
		}
		long, err := b.train(ctx, c, d, fixedWork(5+iterations))
		if err != nil {
			return err
		}
		if workers == 1 {
			first = long
		}
		if err := sameModel(first, long); err != nil {
			return err
		}
		more := float64(long.End().Rounds - short.End().Rounds)
		cost, bytes := (long.Coordinator.CPUSeconds-short.Coordinator.CPUSeconds)/more, float64(long.End().Bytes-short.End().Bytes)/more
		counts, costs, traffic = append(counts, float64(workers)), append(costs, cost), append(traffic, bytes)
		harness.Row(strconv.Itoa(workers), fmt.Sprintf("%.3g MB", bytes/1e6), harness.Seconds(cost), megabytes(long.Coordinator.PeakBytes))
	}
	_, cost := stat.LinearRegression(counts, costs, nil, false)
	_, bytes := stat.LinearRegression(counts, traffic, nil, false)
	harness.Row("each one more", fmt.Sprintf("%.3g MB", bytes/1e6), harness.Seconds(cost), "")
	return nil
}
