package export

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// randomModel gives every feature of s a coefficient.
func randomModel(loss string, classes []string, s *schema.Schema) *model.Model {
	random := rand.New(rand.NewPCG(1, 2))
	m := &model.Model{Loss: loss, Classes: classes, Schema: s, Margins: make([]model.Margin, 1)}
	if loss == "multinomial" {
		m.Margins = make([]model.Margin, len(classes))
	}
	for c := range m.Margins {
		m.Margins[c] = model.Margin{Intercept: random.NormFloat64() / 4, Coefficients: map[string]float64{}}
		for j := range s.Features() {
			m.Margins[c].Coefficients[s.FeatureName(j)] = random.NormFloat64()
		}
	}
	return m
}

func score(t *testing.T, m *model.Model, cells map[string]string) model.Prediction {
	t.Helper()
	scorer, err := model.NewScorer(m)
	if err != nil {
		t.Fatal(err)
	}
	p, err := scorer.Score(cells)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// run runs a program in a new folder that holds the files, and returns the lines of its output.
func run(t *testing.T, files map[string]string, program string, args ...string) []string {
	t.Helper()
	cmd := exec.Command(clitest.Program(t, program), args...)
	cmd.Dir = t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(cmd.Dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func near(text string, want, tolerance float64) bool {
	got, err := strconv.ParseFloat(text, 64)
	return err == nil && math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

func TestLIBLINEARPredictsTheSame(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var data strings.Builder
	rows := make([]map[string]string, 100)
	for i := range rows {
		rows[i] = map[string]string{}
		data.WriteString("1")
		// Index 7 is where the model file keeps its intercept.
		for j := 1; j <= 8; j += 1 + random.IntN(2) {
			rows[i][strconv.Itoa(j)] = number(random.NormFloat64())
			fmt.Fprintf(&data, " %d:%s", j, rows[i][strconv.Itoa(j)])
		}
		data.WriteString("\n")
	}
	for _, c := range []struct {
		loss, probabilities string
		classes             []string
	}{
		{"logistic", "1", []string{"-1", "1"}}, {"logistic", "1", []string{"1", "2"}}, {"squared-hinge", "0", []string{"0", "1"}},
		{"multinomial", "0", []string{"1", "2", "5"}}, {"multinomial", "1", []string{"4", "9"}}, {"squared", "0", nil}, {"huber", "0", nil},
	} {
		m := randomModel(c.loss, c.classes, schema.Indexed(2, 5))
		var file strings.Builder
		if err := LIBLINEAR(&file, m); err != nil {
			t.Fatal(err)
		}
		out := filepath.Join(t.TempDir(), "out")
		run(t, map[string]string{"data": data.String(), "model": file.String()}, "liblinear-predict", "-b", c.probabilities, "data", "model", out)
		text, err := os.ReadFile(out)
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(strings.TrimSpace(string(text)), "\n")
		for i, line := range lines[len(lines)-len(rows):] { // probabilities come with a header
			got, want := strings.Fields(line), score(t, m, rows[i])
			if c.classes == nil && !near(got[0], want.Value, 1e-12) || c.classes != nil && got[0] != want.Class ||
				c.probabilities == "1" && !near(got[1], want.Probabilities[1], 1e-5) {
				t.Fatalf("%s %v, row %d: got %q, want %+v", c.loss, c.classes, i+1, line, want)
			}
		}
	}
}

func TestWhatAFormatCannotExpressIsRefused(t *testing.T) {
	liblinear := func(m *model.Model) error { return LIBLINEAR(new(bytes.Buffer), m) }
	sql := func(m *model.Model) error { return SQL(new(bytes.Buffer), m, SQLOptions{}) }
	with := func(c schema.Column) *model.Model {
		return randomModel("squared", nil, &schema.Schema{Columns: []schema.Column{c}})
	}
	for want, err := range map[string]error{
		"no poisson loss":       liblinear(randomModel("poisson", nil, schema.Indexed(1, 2))),
		"counts features from":  liblinear(randomModel("squared", nil, schema.Indexed(0, 2))),
		`the class "no"`:        liblinear(randomModel("logistic", []string{"no", "yes"}, schema.Indexed(1, 2))),
		`the column "1" of a`:   liblinear(with(schema.Column{Name: "1", Kind: schema.Number})),
		"indices are too large": liblinear(with(schema.Column{Kind: schema.Vector, Indices: []uint32{1, 1 << 30}})),
		"use one of sqlite":     SQL(new(bytes.Buffer), with(schema.Column{Name: "x", Kind: schema.Number}), SQLOptions{Dialect: "oracle"}),
		"no offsets":            liblinear(randomModel("squared", nil, &schema.Schema{Offset: "o"})),
		`"url" is hashed`:       sql(with(schema.Column{Name: "url", Kind: schema.Hashed, Size: 4})),
		`"pixels" holds vector`: sql(with(schema.Column{Name: "pixels", Kind: schema.Vector, Size: 4})),
		"NUL":                   sql(with(schema.Column{Name: "a\x00", Kind: schema.Number})),
	} {
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

func ExampleTable() {
	_ = Table(os.Stdout, &model.Model{Loss: "multinomial", Classes: []string{"-1", "=2"}, Margins: []model.Margin{
		{Intercept: 0.5, Coefficients: map[string]float64{"10": -1, "9": 2, "(intercept)": 4}},
		{Intercept: -0.5, Coefficients: map[string]float64{"@a,b": 3}},
	}}, false)
	// Output:
	// class,feature,coefficient
	// -1,(intercept),0.5
	// -1,9,2
	// -1,10,-1
	// -1,\(intercept),4
	// '=2,(intercept),-0.5
	// '=2,"'@a,b",3
}
