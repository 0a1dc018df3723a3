package main

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/harness"
)

// crossValidation times a lasso path with folds on the first data set, on the grid that both take by default.
func (b *bench) crossValidation(ctx context.Context) error {
	const points, folds, pathRatio, defaultThresh = 100, "5", 1e-4, 1e-7
	l, file, err := b.stage(sources[0])
	if err != nil {
		return err
	}
	l.Lambda = pathRatio * l.LambdaMax
	optimum, _, err := b.optimum(ctx, l, file)
	if err != nil {
		return err
	}
	var theirs outcome
	if b.peers {
		theirs.seconds = math.Inf(1)
		binary := b.Path("data.bin")
		if err := writeBinary(binary, l); err != nil {
			return err
		}
		for _, storage := range storages(l) {
			o, err := runPeer(ctx, l, 3*b.limit, b.glmnet(binary, l, points, storage, "Newton"), defaultThresh, folds)
			if err != nil {
				return err
			}
			if o.seconds < theirs.seconds {
				theirs = o
			}
		}
	}
	gap := func(objective float64) string { return fmt.Sprintf("%.0e", objective/optimum-1) }
	harness.Header("A lasso path of 100 points with 5 folds on "+sources[0].name, "Trainer", "Time", "Gap at the last λ", "Rounds", "Ratio")
	if b.peers {
		harness.Row("cv.glmnet ("+theirs.name+")", harness.Seconds(theirs.seconds), gap(theirs.objective), "", "")
	}
	for _, threads := range []string{"1", "2"} {
		fit, err := b.quickest(ctx, toTheEnd, file, []string{"--penalty", "l1", "--path", strconv.Itoa(points), "--cv", folds, "--threads", threads})
		if err != nil {
			return err
		}
		end := fit.End()
		harness.Row("ppgd, --threads "+threads, harness.Seconds(end.Seconds), gap(fit.Model.Selection.Path[points-1].Objective),
			strconv.FormatInt(end.Rounds, 10), ratio(theirs.seconds, end.Seconds))
	}
	return nil
}
