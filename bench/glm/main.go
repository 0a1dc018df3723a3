// Command glm measures the losses of docs/glm.md beside glmnet, --text beside scikit-learn, and how often intervals cover.
// It needs Debian's r-cran-glmnet, r-cran-statmod, r-cran-mass, python3-sklearn and python3-pandas.
package main

import (
	"bytes"
	"context"
	"embed"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/harness"
)

//go:embed programs
var programs embed.FS

func main() {
	parts := flag.String("run", "gamma,tweedie,negative-binomial,poisson,text,coverage", "the `parts` to run")
	points := flag.Int("path", 100, "the `number` of λ on a path")
	trials := flag.Int("trials", 100, "the `number` of data sets to simulate for each loss")
	thirds := flag.Int("thirds", 3, "the `number` of thirds of the reviews to hold out in turn")
	python := flag.String("python", "/usr/bin/python3", "the `program` that has scikit-learn")
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		asked := strings.Split(*parts, ",")
		err := claims(ctx, h, slices.DeleteFunc(slices.Clone(problems), func(p problem) bool { return !slices.Contains(asked, p.loss) }), *points)
		if err == nil && slices.Contains(asked, "text") {
			err = reviews(ctx, h, *python, *thirds)
		}
		if err == nil && slices.Contains(asked, "coverage") {
			err = coverage(ctx, *trials)
		}
		return err
	})
}

// runPeer runs one of the programs, and returns the numbers that it prints, of which there are at least two.
func runPeer(ctx context.Context, h *harness.Harness, interpreter, name string, args ...string) (numbers []float64, err error) {
	source, err := programs.ReadFile("programs/" + name)
	if err == nil {
		err = os.WriteFile(h.Path(name), source, 0o600)
	}
	if err != nil {
		return nil, err
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, interpreter, append([]string{h.Path(name)}, args...)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", name, err, &stderr)
	}
	for field := range strings.FieldsSeq(string(out)) {
		x, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		numbers = append(numbers, x)
	}
	if len(numbers) < 2 {
		return nil, fmt.Errorf("%s printed only %q", name, out)
	}
	return numbers, nil
}
