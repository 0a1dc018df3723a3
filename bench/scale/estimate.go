package main

import (
	"fmt"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/cluster/pool"
)

// estimate extrapolates from one fit, with a lone worker and with many, to 1,000 workers that hold 10 TB.
func estimate(lone, many harness.ClusterFit, shardBytes int64) {
	const (
		heldBytes, cores = 10e9, 8
		// booksSeconds is a later round of assign's BenchmarkTenTerabytes.
		booksSeconds = 0.011
	)
	// What a worker takes however few rows it has does not grow with them.
	fixed := (many.WorkerSeconds() - lone.WorkerSeconds()) / float64(len(many.Workers)-1)
	workers := (lone.WorkerSeconds() - fixed) * heldBytes / float64(shardBytes) / cores
	// With so many rows below it, each of the coordinator's replies is as dense as the lone worker's.
	end := lone.End()
	perByte := (many.Coordinator.CPUSeconds - lone.Coordinator.CPUSeconds) / float64(many.End().Bytes-end.Bytes)
	coordinator := lone.Coordinator.CPUSeconds + perByte*(pool.DefaultFanOut-1)*float64(end.Bytes) + booksSeconds*float64(end.Rounds)

	harness.Header("Estimate for 1,000 workers and 10 TB", "Workers compute", "Coordinator's traffic", "Its processor time", "Its share")
	harness.Row(harness.Seconds(workers), harness.Megabytes(pool.DefaultFanOut*end.Bytes), harness.Seconds(coordinator),
		fmt.Sprintf("%.0f%%", 100*coordinator/(coordinator+workers)))
}
