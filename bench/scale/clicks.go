package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/shard"
)

const clickRows = 500_000

// clickShards writes a click log, and returns the shard folder that a binary makes of it.
func clickShards(ctx context.Context, h *harness.Harness, name string, log *dataset.ClickLog, rows int, flags ...string) (string, error) {
	file, dir := h.Path(name+".libsvm"), h.Path(name)
	if err := log.Draw(rows, 1).WriteLIBSVM(file); err != nil {
		return "", err
	}
	_, err := h.Run(ctx, append([]string{"shard", file, "--out", dir}, flags...)...)
	return dir, err
}

// clicks measures what the default command costs the coordinator and the busiest worker, as workers are added.
func (b bench) clicks(ctx context.Context) error {
	// The default of 16 shards would leave half of the workers idle.
	const workers = 32
	dir, err := clickShards(ctx, b.Harness, "clicks", dataset.StandardClickLog(), clickRows, "--shard-rows", strconv.Itoa(clickRows/workers))
	if err != nil {
		return err
	}
	m, err := shard.ReadManifestOnly(ctx, dir)
	if err != nil {
		return err
	}
	fits, err := b.spread(ctx, "The click log", dir, workers)
	if err == nil {
		estimate(fits[0], fits[1], shardBytes(m))
	}
	return err
}

// many does the same on a log whose 256 workers fit on one machine, with a shard for each.
func (b bench) many(ctx context.Context) error {
	const workers, shardRows = 256, 256
	dir, err := clickShards(ctx, b.Harness, "many", dataset.NewClickLog(25, 2_000, 200), workers*shardRows, "--shard-rows", strconv.Itoa(shardRows))
	if err != nil {
		return err
	}
	_, err = b.spread(ctx, "A smaller click log", dir, workers)
	return err
}

// spread fits with one worker and with many.
func (b bench) spread(ctx context.Context, title, dir string, many int) (fits [2]harness.ClusterFit, err error) {
	harness.Header(title+", with the default flags", "Workers", "Rounds", "The trace's bytes",
		"Coordinator's link", "Coordinator's processor time", "Busiest worker's link", "Workers' processor time", "Training")
	for i, workers := range []int{1, many} {
		fit, err := b.TrainOn(ctx, harness.Cluster{Workers: workers, Threads: 1, Apart: true}, dir)
		if err != nil {
			return fits, err
		}
		fits[i] = fit
		first := fits[0]
		traffic := func(now, alone int64) string {
			return fmt.Sprintf("%.1f MB (%.2f)", float64(now)/1e6, float64(now)/float64(alone))
		}
		end, leader := fit.End(), fit.Coordinator
		harness.Row(strconv.Itoa(workers), strconv.FormatInt(end.Rounds, 10), traffic(end.Bytes, first.End().Bytes),
			traffic(leader.TrafficBytes, first.Coordinator.TrafficBytes),
			fmt.Sprintf("%s (%.2f)", harness.Seconds(leader.CPUSeconds), leader.CPUSeconds/first.Coordinator.CPUSeconds),
			traffic(fit.Busiest().TrafficBytes, first.Workers[0].TrafficBytes), harness.Seconds(fit.WorkerSeconds()), harness.Seconds(end.Seconds))
	}
	return fits, sameModel(fits[0], fits[1])
}

// gigabit times the default command on slow links. Each binary makes its own shards.
func (b bench) gigabit(ctx context.Context) error {
	harness.Header("The click log on 8 workers, with links of 1 Gbit/s", "Binary", "Rounds", "Coordinator's link", "Training", "Whole job")
	measure := func(name string, h *harness.Harness) error {
		dir, err := clickShards(ctx, h, name, dataset.StandardClickLog(), clickRows)
		if err != nil {
			return err
		}
		fit, err := h.TrainOn(ctx, harness.Cluster{Workers: 8, Threads: 1, Apart: true, Rate: "1gbit"}, dir)
		if err != nil {
			return err
		}
		end := fit.End()
		harness.Row(name, strconv.FormatInt(end.Rounds, 10), harness.Megabytes(fit.Coordinator.TrafficBytes), harness.Seconds(end.Seconds), harness.Seconds(fit.Wall))
		return nil
	}
	if err := measure("this", b.Harness); err != nil || b.baseline == "" {
		return err
	}
	return measure("baseline", b.With(b.baseline))
}
