package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

// A source is a public data set, and the loss that suits its label.
type source struct {
	name, loss string
	read       reader
}

type reader func(context.Context, *harness.Harness) (*dataset.Set, error)

// sources holds every table and LIBSVM set whose columns a linear model can use as they are, by size.
var sources = []source{
	{"leukemia", "logistic", libsvm("leukemia_allaml.gz")},
	{"khan", "multinomial", table("khan.csv.gz", ',', true, "")},
	{"sonar", "logistic", table("sonar.csv", ',', false, "")},
	{"glass", "multinomial", table("glass.csv", ',', false, "")},
	{"hitters", "squared", table("hitters.csv", ',', true, "Salary", "")},
	{"heart", "logistic", libsvm("heart_scale")},
	{"penguins", "multinomial", table("penguins.csv", ',', true, "species")},
	{"ionosphere", "logistic", table("ionosphere.csv", ',', false, "")},
	{"housing", "squared", libsvm("housing_scale")},
	{"wisconsin", "logistic", table("wisc_bc_data.csv", ',', true, "diagnosis", "id")},
	{"titanic", "logistic", table("titanic.csv", ',', true, "Survived", "PassengerId", "Name", "Ticket", "Cabin")},
	{"german", "logistic", table("german.csv", ',', false, "")},
	{"rcv1", "logistic", libsvm("rcv1_small.train.gz")},
	{"mice-hdl", "squared", mice("HDL")},
	{"wine", "squared", table("winequality-red.csv", ';', true, "")},
	{"mice-bmi", "squared", mice("BMI")},
	{"news20", "logistic", libsvm("news20_pcmac.gz")},
	{"dna", "multinomial", libsvm("dna.scale")},
	{"bank", "logistic", table("bank.csv", ';', true, "")},
	{"spambase", "logistic", table("spambase.data", ',', true, "")},
	{"mnist-4v9", "logistic", libsvm("mnist-4v9.gz")},
	{"bike", "squared", table("bike-hour.csv", ',', true, "", "instant", "dteday", "casual", "registered")},
	{"credit", "logistic", table("credit-default.csv.gz", ',', true, "")},
	{"a9a", "logistic", libsvm("a9a.gz")},
	{"adult", "logistic", table("adult-train.csv", ',', false, "")},
	{"w8a", "logistic", libsvm("w8a.gz")},
	{"motor", "logistic", table("motor-claims.csv.gz", ',', true, "claim", "id", "nclaims", "amount", "average")},
}

func libsvm(file string) reader {
	return func(_ context.Context, h *harness.Harness) (*dataset.Set, error) {
		return dataset.ReadLIBSVM(h.Data("libsvm/" + file))
	}
}

// table takes the last column if label is empty.
func table(file string, separator rune, header bool, label string, drop ...string) reader {
	return func(_ context.Context, h *harness.Harness) (*dataset.Set, error) {
		t, err := dataset.ReadTable(h.Data("csv/"+file), separator, header)
		if err != nil {
			return nil, err
		}
		if label == "" {
			return t.Encode(t.Names[len(t.Names)-1], drop...), nil
		}
		return t.Encode(label, drop...), nil
	}
}

// mice joins the genotypes to each mouse's sex, cage and label.
func mice(label string) reader {
	return func(ctx context.Context, h *harness.Harness) (*dataset.Set, error) {
		plink := exec.CommandContext(ctx, "plink1.9", "--bfile", h.Data("plink/mice"), "--recode", "A", "--memory", "1024", "--out", h.Path("mice"))
		if out, err := plink.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("plink1.9: %w\n%s", err, out)
		}
		t, err := dataset.ReadTable(h.Path("mice.raw"), ' ', true)
		if err != nil {
			return nil, err
		}
		traits, err := dataset.ReadTable(h.Data("plink/mice.pheno"), '\t', true)
		if err != nil {
			return nil, err
		}
		for _, name := range []string{label, "CAGE"} {
			var cells []string
			for _, id := range t.Column("IID") {
				cells = append(cells, traits.Column(name)[slices.Index(traits.Column("IID"), id)])
			}
			t.Names, t.Columns = append(t.Names, name), append(t.Columns, cells)
		}
		return t.Encode(label, "FID", "IID", "PAT", "MAT", "PHENOTYPE"), nil
	}
}

// chosen returns the sources named in a list with commas, or all for an empty one.
func chosen(list string) []source {
	return slices.DeleteFunc(slices.Clone(sources), func(s source) bool {
		return list != "" && !slices.Contains(strings.Split(list, ","), s.name)
	})
}

// splitsOf returns how often a set is split. The fewer its rows, the more one split depends on luck.
func splitsOf(s *dataset.Set) int {
	switch rows := len(s.Labels); {
	case rows < 1000:
		return 10
	case rows < 10_000:
		return 3
	}
	return 2
}

// heldOut marks a third of the rows at random, and of a classifier's a third of each class.
func heldOut(s *dataset.Set, classifies bool, split int) []bool {
	held, seen := make([]bool, len(s.Labels)), map[float64]int{}
	for _, i := range rand.New(rand.NewPCG(uint64(split), 0)).Perm(len(held)) {
		class := 0.0
		if classifies {
			class = s.Labels[i]
		}
		seen[class]++
		held[i] = seen[class]%3 == 0
	}
	return held
}
