package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/harness"
)

// A problem models one column of the motor claims, and drops those that give it away.
type problem struct {
	loss, label, exposure, drop string
	flags                       []string
}

const features = "coverage,ageph,sex,bm,power,agec,fuel,use,fleet,postcode,long,lat"

var problems = []problem{
	{"gamma", "average", "", "id,claim,nclaims,amount,expo", nil},
	{"tweedie", "amount", "expo", "id,claim,nclaims,average", nil},
	{"negative-binomial", "nclaims", "expo", "id,claim,amount,average", []string{"--nb-alpha", "0.5"}},
	{"poisson", "nclaims", "expo", "id,claim,amount,average", nil},
}

// train fits shards, and returns the processor time that it took.
func (p problem) train(ctx context.Context, h *harness.Harness, flags ...string) (harness.Fit, float64, error) {
	fit, err := h.Train(ctx, slices.Concat([]string{h.Path(p.loss), "--loss", p.loss, "--penalty", "l1", "--threads", "1"}, p.flags, flags)...)
	return fit, fit.Coordinator.CPUSeconds, err
}

// path fits a lasso path. Its time is the least of a few runs, less that of a run which only starts and loads the data.
func (p problem) path(ctx context.Context, h *harness.Harness, file string, points int) (fit harness.Fit, seconds float64, err error) {
	const runs = 3
	_, err = h.Run(ctx, "shard", file, "--label", p.label, "--exposure", p.exposure, "--drop", p.drop, "--categorical", "postcode", "--out", h.Path(p.loss))
	loading, whole := math.Inf(1), math.Inf(1)
	for run := 0; run < runs && err == nil; run++ {
		if _, seconds, err = p.train(ctx, h, "--lambda", "1", "--max-iter", "0"); err == nil {
			loading = min(loading, seconds)
			fit, seconds, err = p.train(ctx, h, "--path", strconv.Itoa(points), "--cv", "0")
			whole = min(whole, seconds)
		}
	}
	return fit, whole - loading, err
}

// claims compares the processor time of lasso paths on one thread and the same λ, from loaded data.
func claims(ctx context.Context, h *harness.Harness, problems []problem, points int) error {
	file := h.Data("csv/motor-claims.csv.gz")
	for i, p := range problems {
		fit, ours, err := p.path(ctx, h, file, points)
		if err != nil {
			return err
		}
		path := fit.Model.Selection.Path
		lambdas := make([]string, len(path))
		for k, point := range path {
			lambdas[k] = fmt.Sprint(point.Lambda)
		}
		theirs, err := runPeer(ctx, h, "Rscript", "glmnet.R", file, p.loss, p.label, p.exposure, features, strings.Join(lambdas, ","))
		if err != nil {
			return err
		}
		seconds, objectives := theirs[0], theirs[1:]
		above, below := 0.0, 0.0
		for k, objective := range objectives {
			above, below = max(above, path[k].Objective/objective-1), max(below, 1-path[k].Objective/objective)
		}
		if i == 0 {
			harness.Header(fmt.Sprintf("A lasso path of %d points on the motor claims", points),
				"Loss", "ppgd", "glmnet", "Ratio", "Points that glmnet reached", "Our objective at most above", "At most below")
		}
		harness.Row(p.loss, harness.Seconds(ours), harness.Seconds(seconds), fmt.Sprintf("%.1f", seconds/ours),
			strconv.Itoa(len(objectives)), fmt.Sprintf("%.0e", above), fmt.Sprintf("%.0e", below))
	}
	return nil
}
