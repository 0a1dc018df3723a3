// Command clicks runs the default command on a click log, beside an earlier binary if there is one. It prints a
// table of docs/scaling.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"path/filepath"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

func main() {
	rows := flag.Int("rows", 500_000, "the training rows; a fifth as many more are held out")
	baseline := flag.String("baseline", "", "an earlier `binary` to measure too")
	keep := flag.String("write", "", "only write clicks.svm and clicks-test.svm to this `folder`")
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		dir := h.Dir
		if *keep != "" {
			dir = *keep
		}
		log, train, test := dataset.StandardClickLog(), filepath.Join(dir, "clicks.svm"), filepath.Join(dir, "clicks-test.svm")
		if err := errors.Join(log.Draw(*rows, 0).WriteLIBSVM(train), log.Draw(*rows/5, 1).WriteLIBSVM(test)); err != nil || *keep != "" {
			return err
		}
		harness.Header("The default command with one worker", "Binary", "File to model", "Rounds", "Traffic", "Test log loss", "Features")
		err := measure(ctx, h, "this one", train, test)
		if err == nil && *baseline != "" {
			err = measure(ctx, h.With(*baseline), "baseline", train, test)
		}
		return err
	})
}

func measure(ctx context.Context, h *harness.Harness, name, train, test string) error {
	fit, err := h.Train(ctx, train, "--workers", "1")
	if err != nil {
		return err
	}
	scores, err := h.Evaluate(ctx, fit, test)
	if err != nil {
		return err
	}
	harness.Row(name, harness.Seconds(fit.Wall), fmt.Sprint(fit.End().Rounds), harness.Megabytes(fit.End().Bytes),
		fmt.Sprintf("%.4f", *scores.LogLoss), fmt.Sprint(len(fit.Model.Margins[0].Coefficients)))
	return nil
}
