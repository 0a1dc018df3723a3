package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"slices"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

// A source is a public table. Without a header its columns are named from 1, and without a label it is the last.
type source struct {
	name, loss, file string
	separator        rune
	header           bool
	label            string
	drop             []string
}

var bikeDrops = []string{"instant", "dteday", "casual", "registered"}

// sources starts with the four that the search was first measured by.
var sources = []source{
	{"adult", "logistic", "adult-train.csv", ',', false, "", nil},
	{"credit", "logistic", "credit-default.csv.gz", ',', true, "", nil},
	{"bike", "squared", "bike-hour.csv", ',', true, "", bikeDrops},
	{"bank", "logistic", "bank.csv", ';', true, "", nil},
	{"motor", "poisson", "motor-claims.csv.gz", ',', true, "nclaims", []string{"id", "claim", "amount", "average"}},
	{"bike-counts", "poisson", "bike-hour.csv", ',', true, "", bikeDrops},
	{"bike-weather", "multinomial", "bike-hour.csv", ',', true, "weathersit", bikeDrops},
	{"spambase", "logistic", "spambase.data", ',', true, "", nil},
	{"wine", "squared", "winequality-red.csv", ';', true, "", nil},
	{"german", "logistic", "german.csv", ',', false, "", nil},
	{"titanic", "logistic", "titanic.csv", ',', true, "Survived", []string{"PassengerId", "Name", "Ticket", "Cabin"}},
	{"wisconsin", "logistic", "wisc_bc_data.csv", ',', true, "diagnosis", []string{"id"}},
	{"ionosphere", "logistic", "ionosphere.csv", ',', false, "", nil},
	{"penguins", "multinomial", "penguins.csv", ',', true, "species", nil},
	{"hitters", "squared", "hitters.csv", ',', true, "Salary", []string{""}},
	{"glass", "multinomial", "glass.csv", ',', false, "", nil},
	{"sonar", "logistic", "sonar.csv", ',', false, "", nil},
	{"khan", "multinomial", "khan.csv.gz", ',', true, "", nil},
}

// read returns a header and the rows that have a label. That comes last, and is named y.
func (s source) read(h *harness.Harness) (header []string, rows [][]string, err error) {
	t, err := dataset.ReadTable(h.Data("csv/"+s.file), s.separator, s.header)
	if err != nil {
		return nil, nil, err
	}
	if s.label == "" {
		s.label = t.Names[len(t.Names)-1]
	}
	var columns [][]string
	for c, name := range t.Names {
		if name != s.label && !slices.Contains(s.drop, name) {
			header, columns = append(header, "x"+name), append(columns, t.Columns[c])
		}
	}
	for i, label := range t.Column(s.label) {
		var row []string
		for _, cells := range columns {
			row = append(row, cells[i])
		}
		if label != "NA" {
			rows = append(rows, append(row, label))
		}
	}
	return append(header, "y"), rows, nil
}

// A split names two files.
type split struct{ training, test string }

// splits holds out every third row. One such split of few rows is much luck, so those get all three.
func (s source) splits(h *harness.Harness) (splits []split, rows int, err error) {
	const fewRows = 2000
	header, all, err := s.read(h)
	for held := 2; err == nil && held >= 0 && (held == 2 || len(all) < fewRows); held-- {
		training, test := [][]string{header}, [][]string{header}
		for i, row := range all {
			if i%3 == held {
				test = append(test, row)
			} else {
				training = append(training, row)
			}
		}
		files := split{h.Path(fmt.Sprint("training", held, ".csv")), h.Path(fmt.Sprint("test", held, ".csv"))}
		if splits, err = append(splits, files), write(files.training, training); err == nil {
			err = write(files.test, test)
		}
	}
	return splits, len(all), err
}

func write(path string, rows [][]string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}
