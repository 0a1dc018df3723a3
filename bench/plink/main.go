// Command plink measures ppgd on generated genotypes, and prints the tables of docs/plink.md. The comparison with
// cv.glmnet needs Debian's r-cran-glmnet.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/human"
)

//go:embed cv.R
var cvProgram []byte

func main() {
	parts := flag.String("run", "large,glmnet", "the `parts` to run")
	whole := flag.Bool("whole-path", false, "also fit every λ of glmnet's own grid")
	keep := flag.String("write", "", "only write the large set, to files with this `prefix`")
	large, part := study{}, study{samples: 5000, heldOut: 2000, variants: 20_000}
	flag.IntVar(&large.samples, "samples", 20_000, "the samples of the large set")
	flag.IntVar(&large.variants, "variants", 200_000, "the variants of the large set")
	harness.Main(func(ctx context.Context, h *harness.Harness) (err error) {
		if *keep != "" {
			return large.write(*keep)
		}
		if strings.Contains(*parts, "large") {
			err = trainLarge(ctx, h, large)
		}
		if err == nil && strings.Contains(*parts, "glmnet") {
			runs := []string{"", "--penalty l1"}
			if *whole {
				runs = append(runs, "--penalty l1 --path 100 --cv 5")
			}
			err = compare(ctx, h, part, runs)
		}
		return err
	})
}

func (s study) String() string {
	return fmt.Sprintf("%s samples by %s variants", human.Count(s.samples), human.Count(s.variants))
}

// An outcome is one run of a trainer. Its JSON is what cv.R prints.
type outcome struct {
	Wall, CPU, RMSE float64
	Nonzeros        int
}

// train runs ppgd on a study's files, from the .bed file to the model.
func train(ctx context.Context, h *harness.Harness, prefix string, flags ...string) (harness.Fit, error) {
	return h.Train(ctx, append([]string{prefix + ".bed", "--phenotypes", prefix + ".pheno", "--label", "TRAIT"}, flags...)...)
}

func trainLarge(ctx context.Context, h *harness.Harness, s study) error {
	prefix := h.Path("large")
	if err := s.write(prefix); err != nil {
		return err
	}
	harness.Header("Default flags on "+s.String(), "Run", "Time", "CPU", "Largest process", "Nonzeros")
	var first []byte
	for _, flags := range [][]string{nil, {"--workers", "3"}} {
		fit, err := train(ctx, h, prefix, flags...)
		if err != nil {
			return err
		}
		harness.Row(strings.Join(append([]string{"ppgd train"}, flags...), " "), harness.Seconds(fit.Wall),
			harness.Seconds(fit.Coordinator.CPUSeconds), human.Bytes(fit.Coordinator.PeakBytes), strconv.Itoa(fit.Model.Nonzeros()))
		if first == nil {
			first = fit.Bytes
		} else if !bytes.Equal(fit.Bytes, first) {
			return errors.New("the models differ")
		}
	}
	fmt.Println("\nThe models have the same bytes.")
	return nil
}

func compare(ctx context.Context, h *harness.Harness, s study, runs []string) error {
	prefix, program := h.Path("part"), h.Path("cv.R")
	if err := errors.Join(s.write(prefix), os.WriteFile(program, cvProgram, 0o644)); err != nil {
		return err
	}
	r := exec.CommandContext(ctx, "Rscript", program, prefix)
	r.Stderr = os.Stderr
	printed, err := r.Output()
	if err != nil {
		return fmt.Errorf("cv.glmnet: %w", err)
	}
	var theirs outcome
	if err := json.Unmarshal(printed, &theirs); err != nil {
		return err
	}
	harness.Header("Choosing λ by 5 folds on "+s.String(), "Trainer", "Time", "Ratio", "CPU", "Ratio", "Nonzeros", "Test RMSE")
	row := func(name string, o outcome) {
		harness.Row(name, harness.Seconds(o.Wall), fmt.Sprintf("%.1f", theirs.Wall/o.Wall), harness.Seconds(o.CPU), fmt.Sprintf("%.1f", theirs.CPU/o.CPU),
			strconv.Itoa(o.Nonzeros), fmt.Sprintf("%.4f", o.RMSE))
	}
	row("cv.glmnet", theirs)
	for _, flags := range runs {
		fit, err := train(ctx, h, prefix, strings.Fields(flags)...)
		if err != nil {
			return err
		}
		test, err := h.Evaluate(ctx, fit, prefix+".bed", "--phenotypes", prefix+"-test.pheno")
		if err != nil {
			return err
		}
		row(strings.TrimSpace("ppgd train "+flags), outcome{fit.Wall, fit.Coordinator.CPUSeconds, *test.RMSE, fit.Model.Nonzeros()})
	}
	return nil
}
