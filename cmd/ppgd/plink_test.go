package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/internal/testing/sharedtest"
	"github.com/ppgd/ppgd/model"
)

// TestPLINKDataAgreesWithPLINK checks the mice's genotypes, with some calls taken out, against PLINK's own reading.
func TestPLINKDataAgreesWithPLINK(t *testing.T) {
	mice := strings.TrimSuffix(sharedtest.Path(t, "data/plink/mice.bed"), ".bed")
	programs := map[string]string{"plink": clitest.Program(t, "plink1.9"), "ppgd": clitest.Binary(t)}
	t.Chdir(t.TempDir())
	run := func(command string) string {
		t.Helper()
		args := strings.Fields(command)
		for i := range args {
			args[i] = strings.Replace(args[i], "$MICE", mice, 1)
		}
		if args[0] == "plink" {
			args = append(args, "--memory", "256", "--threads", "1")
		}
		var stderr bytes.Buffer
		cmd := exec.CommandContext(t.Context(), programs[args[0]], args[1:]...)
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v\n%s", command, err, &stderr)
		}
		return string(out)
	}

	run("plink --bfile $MICE --chr 18,19 --keep-allele-order --make-bed --out two")
	calls := []byte(readText(t, "two.bed"))
	for i := 3; i < len(calls); i += 23 {
		calls[i] = calls[i]&^3 | 1
	}
	writeText(t, "two.bed", string(calls))
	run("plink --bfile two --keep-allele-order --recode A --out two")
	phenotypes := map[string][]string{}
	for _, row := range fieldsOf(readText(t, mice+".pheno")) {
		phenotypes[row[1]] = row
	}
	var table strings.Builder
	for _, row := range fieldsOf(readText(t, "two.raw")) {
		fmt.Fprintln(&table, strings.Join(slices.Concat(phenotypes[row[1]][2:5], row[6:]), ","))
	}
	writeText(t, "two.csv", table.String())

	const lasso = " --label HDL --penalty l1 --lambda 0.01 --no-missing-features"
	run("ppgd train two.bed --phenotypes $MICE.pheno --drop BMI,CAGE --out ours.json" + lasso)
	run("ppgd train two.csv --drop BMI --penalty-factor SEX=0 --out theirs.json" + lasso)
	ours, theirs := loadTrained(t, "ours.json"), loadTrained(t, "theirs.json")
	if a, b := ours.Fit.Objective, theirs.Fit.Objective; math.Abs(a/b-1) > 1e-9 || ours.Nonzeros() < 20 {
		t.Errorf("the objective is %v with %d nonzeros, and %v on PLINK's table", a, ours.Nonzeros(), b)
	}
	if c := ours.Margins[0].Coefficients; (c["SEX=F"] == 0) == (c["SEX=M"] == 0) {
		t.Errorf("one level of SEX should be the reference for the other: %v and %v", c["SEX=F"], c["SEX=M"])
	}

	// Here PLINK puts the rarer allele first, which swaps many.
	run("plink --bfile two --chr 18 --make-bed --out chr18")
	run("plink --bfile two --chr 19 --make-bed --out chr19")
	want := columnOf(t, run("ppgd predict ours.json two.csv"), 0)
	for _, data := range []string{"two.bed", "chr19.bed chr18.bed"} {
		if got := columnOf(t, run("ppgd predict ours.json --phenotypes $MICE.pheno "+data), 0); !slices.Equal(got, want) {
			t.Errorf("%s gives other predictions than PLINK's table", data)
		}
	}

	// Every sample has a BMI, so the means that PLINK fills in are those of training.
	run("ppgd train two.bed --phenotypes $MICE.pheno --label BMI --drop HDL,SEX,CAGE --penalty l1 --lambda 0.001 --workers 2 --out bmi.json")
	run("ppgd export bmi.json --format plink --out bmi.score")
	run("plink --bfile two --score bmi.score sum --out bmi")
	scores, intercept := columnOf(t, readText(t, "bmi.profile"), 5), loadTrained(t, "bmi.json").Margins[0].Intercept
	if !slices.EqualFunc(scores, columnOf(t, run("ppgd predict bmi.json two.bed"), 0), func(score, prediction float64) bool {
		return math.Abs(score+intercept-prediction) < 1e-6 // PLINK prints six digits.
	}) {
		t.Error("plink --score differs from the predictions")
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func writeText(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func loadTrained(t *testing.T, path string) *model.Model {
	t.Helper()
	m, err := model.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func fieldsOf(text string) (rows [][]string) {
	for line := range strings.Lines(text) {
		rows = append(rows, strings.Fields(line))
	}
	return rows
}

// columnOf returns the numbers below the header of a table with spaces between its columns.
func columnOf(t *testing.T, text string, column int) (numbers []float64) {
	t.Helper()
	for _, row := range fieldsOf(text)[1:] {
		x, err := strconv.ParseFloat(row[column], 64)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, x)
	}
	return numbers
}
