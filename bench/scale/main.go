// Command scale measures how ppgd grows with rows, features, support and workers, on generated data.
// It prints the tables of docs/scaling.md, and needs Linux, 20 GB of memory and 10 GB of disk. The last
// three parts make network namespaces, so they need root, iproute2 and util-linux.
//
//	go run ./bench/scale [-parts dense,tall,wide,support,large,clicks,many,gigabit]
package main

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/testing/planted"
)

type bench struct {
	*harness.Harness
	keep, baseline string
}

func main() {
	names := flag.String("parts", "dense,tall,wide,support,large,clicks,many,gigabit", "the `parts` to run")
	keep := flag.String("keep", "", "keep the generated shards in this `folder`, and use those that are there")
	baseline := flag.String("baseline", "", "time this other `binary` too, in the part gigabit")
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		b := bench{h, *keep, *baseline}
		return harness.Parts{
			"dense": b.dense, "tall": b.tall, "wide": b.wide, "support": b.support,
			"large": b.large, "clicks": b.clicks, "many": b.many, "gigabit": b.gigabit,
		}.Run(ctx, *names)
	})
}

func lasso(lambda string) []string { return []string{"--penalty", "l1", "--lambda", lambda} }

// fixedWork gives flags under which every iteration does the same work, at a point with no zeros.
func fixedWork(iterations int) []string {
	return []string{"--penalty", "none", "--solver", "pgd", "--step", "0.01", "--tol", "0", "--max-iter", strconv.Itoa(iterations)}
}

func (b bench) train(ctx context.Context, c harness.Cluster, d data, flags []string) (harness.ClusterFit, error) {
	return b.TrainOn(ctx, c, append([]string{d.dir}, flags...)...)
}

// quickest trains on each cluster in turn, several times, and returns each one's fastest run.
func (b bench) quickest(ctx context.Context, d data, flags []string, clusters ...harness.Cluster) ([]harness.ClusterFit, error) {
	const repeats = 3
	best := make([]harness.ClusterFit, len(clusters))
	for repeat := range repeats {
		for i, c := range clusters {
			fit, err := b.train(ctx, c, d, flags)
			if err != nil {
				return nil, err
			}
			if repeat == 0 || fit.End().Seconds < best[i].End().Seconds {
				best[i] = fit
			}
		}
	}
	return best, nil
}

// found counts the planted features that a model has with the right sign.
func found(set planted.Set, fit harness.ClusterFit) (count int) {
	for name, value := range fit.Model.Margins[0].Coefficients {
		if index, err := strconv.Atoi(name); err == nil && set.Coefficient(index-1)*value > 0 {
			count++
		}
	}
	return count
}

func sameModel(a, b harness.ClusterFit) error {
	if !slices.Equal(a.Bytes, b.Bytes) {
		return fmt.Errorf("the models differ: their objectives are %v and %v", a.Model.Fit.Objective, b.Model.Fit.Objective)
	}
	return nil
}
