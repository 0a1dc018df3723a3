package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/testing/planted"
)

var (
	denseSet = planted.Set{Rows: 1_000_000, Features: 512, Planted: 64, Correlation: 0.5, Signal: 2}
	oneCore  = harness.Cluster{Workers: 1, Threads: 1, Pinned: true}
	twoCores = harness.Cluster{Workers: 2, Threads: 1, Pinned: true}
)

const denseLambda = "0.001"

// dense runs the measurements that share the 2 GB set.
func (b bench) dense(ctx context.Context) error {
	d, err := b.generate(ctx, denseSet)
	if err != nil {
		return err
	}
	defer b.release(d)
	if err := b.speedup(ctx, d); err != nil {
		return err
	}
	return b.rows(ctx, d)
}

func (b bench) speedup(ctx context.Context, d data) error {
	harness.Header("Workers on a core each: "+d.String(), "Job", "Rounds", "1 worker", "2 workers", "Ratio")
	for _, job := range []struct {
		name  string
		flags []string
	}{{"lasso", lasso(denseLambda)}, {"full passes", fixedWork(10)}} {
		fits, err := b.quickest(ctx, d, job.flags, oneCore, twoCores)
		if err != nil {
			return err
		}
		if err := sameModel(fits[0], fits[1]); err != nil {
			return err
		}
		one, two := fits[0].End(), fits[1].End()
		harness.Row(job.name, strconv.FormatInt(one.Rounds, 10), harness.Seconds(one.Seconds), harness.Seconds(two.Seconds),
			fmt.Sprintf("%.2f", one.Seconds/two.Seconds))
	}
	return nil
}

func (b bench) rows(ctx context.Context, large data) error {
	set := large.Set
	set.Rows /= 10
	small, err := b.generate(ctx, set)
	if err != nil {
		return err
	}
	defer b.release(small)
	harness.Header("Ten times the rows, on one core", "Rows", "Time a round", "Ratio")
	var first float64
	for _, d := range []data{small, large} {
		fits, err := b.quickest(ctx, d, fixedWork(10), oneCore)
		if err != nil {
			return err
		}
		// The first rounds are at zero, where there are no margins to compute.
		from, to := fits[0].Trace[1], fits[0].End()
		round := (to.Seconds - from.Seconds) / float64(to.Rounds-from.Rounds)
		if first == 0 {
			first = round
		}
		harness.Row(strconv.FormatInt(d.Rows, 10), harness.Seconds(round), fmt.Sprintf("%.1f", round/first))
	}
	return nil
}
