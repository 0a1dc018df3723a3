package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

// optima prints the nonconvex objectives beside the lowest known, and their cost in lassos.
func (b *bench) optima(ctx context.Context) error {
	var cases []struct {
		Data, Args       string
		Objective, Skglm float64
	}
	text, err := os.ReadFile(b.Shared("reference/nonconvex.json"))
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil {
		return err
	}
	harness.Header("Nonconvex optima", "Data", "Penalty", "skglm", "Lowest known", "ppgd", "Against known", "Nonzeros", "Rounds", "Time", "In lassos")
	for _, c := range cases {
		if !b.only.MatchString(c.Data) {
			continue
		}
		file := b.Data(c.Data)
		set, err := dataset.ReadLIBSVM(file)
		if err != nil {
			return err
		}
		lasso, err := b.quickest(ctx, toTheEnd, file, lassoFlags(dataset.NewLasso(set, true, lambdaShare)))
		if err != nil {
			return err
		}
		fit, err := b.quickest(ctx, toTheEnd, file, strings.Fields(c.Args))
		if err != nil {
			return err
		}
		end, skglm := fit.End(), "none"
		if c.Skglm != 0 {
			skglm = fmt.Sprintf("%.6f", c.Skglm)
		}
		harness.Row(strings.TrimSuffix(filepath.Base(c.Data), ".gz"), fit.Model.Fit.Settings.Penalty, skglm,
			fmt.Sprintf("%.6f", c.Objective), fmt.Sprintf("%.6f", end.Objective), fmt.Sprintf("%+.2f%%", 100*(float64(end.Objective)/c.Objective-1)),
			strconv.Itoa(end.Nonzeros), strconv.FormatInt(end.Rounds, 10), harness.Seconds(end.Seconds), ratio(end.Seconds, lasso.End().Seconds))
	}
	return nil
}
