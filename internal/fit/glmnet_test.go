package fit

import (
	"bytes"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/model"
)

func TestWeightsOffsetsFactorsAndBoundsMatchGlmnet(t *testing.T) {
	rscript := clitest.Program(t, "Rscript")
	if exec.CommandContext(t.Context(), rscript, "-e", `quit(status = !nzchar(system.file(package = "glmnet")))`).Run() != nil {
		clitest.Missing(t, "glmnet for R")
	}
	losses := []string{"squared", "logistic", "poisson", "multinomial"}
	var input strings.Builder
	for family, name := range losses {
		for _, row := range generate(1, 400, name).vary(name) {
			fmt.Fprintln(&input, family+1, row.Label, row.Weight, row.Offset, strings.Trim(fmt.Sprint(row.Values), "[]"))
		}
	}
	var out, complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), rscript, "testdata/glmnet.R")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input.String()), &out, &complaints
	if err := cmd.Run(); err != nil {
		t.Fatalf("%v: %s", err, &complaints)
	}
	next := func() (x float64) {
		if _, err := fmt.Fscan(&out, &x); err != nil {
			t.Fatal(err)
		}
		return x
	}
	for _, name := range losses {
		t.Run(name, func(t *testing.T) {
			data := generate(1, 400, name).vary(name)
			got := data.fit(t, Spec{
				Loss: name, Penalty: "l1", Lambda: new(0.02),
				// glmnet scales its factors to a mean of 1, which these have.
				Factors: map[string]float64{"1": 2, "2": 0.5, "3": 0.5},
				Lower:   map[string]float64{"2": -0.01}, Upper: map[string]float64{"1": 0.3},
			})
			want := &model.Model{Loss: name}
			for range got.Margins {
				margin := model.Margin{Intercept: next(), Coefficients: map[string]float64{}}
				for j := range columns {
					margin.Coefficients[strconv.Itoa(j+1)] = next()
				}
				want.Margins = append(want.Margins, margin)
			}
			data.assertClose(t, got, want, 1e-5)
		})
	}
}
