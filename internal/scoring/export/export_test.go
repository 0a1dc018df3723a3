package export

import (
	"bytes"
	"encoding/csv"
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

// expectSQL evaluates every value of m over the table t, which setUp makes from rows.
func expectSQL(t *testing.T, m *model.Model, typed bool, setUp string, rows [][]string) {
	t.Helper()
	var table bytes.Buffer
	if err := csv.NewWriter(&table).WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	checks := map[string]func(string, model.Prediction) bool{
		"prediction": func(got string, p model.Prediction) bool {
			return got == p.Class || p.Class == "" && near(got, p.Value, 1e-12)
		},
	}
	for c, class := range m.Classes {
		name := "probability_" + class
		if len(m.Margins) == 1 {
			name = "probability" // the last class wins
		}
		checks[name] = func(got string, p model.Prediction) bool { return near(got, p.Probabilities[c], 1e-12) }
	}
	for value, agrees := range checks {
		var expression strings.Builder
		if err := SQL(&expression, m, SQLOptions{Value: value, Typed: typed}); err != nil {
			t.Fatal(err)
		}
		script := setUp + "\nSELECT " + expression.String() + " FROM t;"
		got := run(t, map[string]string{"t.csv": table.String(), "q.sql": script}, "sqlite3", "-bail", ":memory:", ".read q.sql")
		for i, row := range rows[1:] {
			cells := map[string]string{}
			for c, name := range rows[0] {
				cells[name] = row[c]
			}
			if want := score(t, m, cells); i >= len(got) || !agrees(got[i], want) {
				t.Fatalf("%s, %s of row %d: want %+v in %q", m.Loss, value, i+1, want, got)
			}
		}
	}
}

var awkwardClasses = map[string][]string{
	"logistic": {"it's", "x'); --"}, "squared-hinge": {"-1", "1"}, "multinomial": {"a", "b'", "c", "d"}, "squared": nil, "poisson": nil,
}

func TestSQLScoresTextAsPredictDoes(t *testing.T) {
	s := &schema.Schema{Offset: "base", Missing: []string{"-999"}, Columns: []schema.Column{
		{Name: `a "b"; --`, Kind: schema.Number, Fill: new(0.25)},
		{Name: "k=v", Kind: schema.Category, Levels: []string{"(missing)", "2", "O'Neil", "true", "x=y"}},
		{Name: "m0", Kind: schema.Number, Fill: new(-1.0)},
	}}
	rows := [][]string{{`a "b"; --`, "k=v", "m0", "base"}}
	numbers := []string{"1.5", " -2 ", "", "NA", "?", "None", "-999", "TRUE", "false", "3e-1", "-3"}
	for i, level := range []string{"O'Neil", " x=y ", "2", "2.0", "True", "", "N/A", "-999", "None", "unseen", "o'neil"} {
		for j := range 3 {
			rows = append(rows, []string{numbers[i], level, numbers[(i+j*4)%len(numbers)], "0.125"})
		}
	}
	for loss, classes := range awkwardClasses {
		expectSQL(t, randomModel(loss, classes, s), false, ".import --csv t.csv t", rows)
	}
}

func TestSQLScoresTypedColumns(t *testing.T) {
	s := &schema.Schema{Columns: []schema.Column{
		{Name: "x", Kind: schema.Number, Fill: new(0.25)},
		{Name: "k", Kind: schema.Category, Levels: []string{"(missing)", "2", "a"}},
	}}
	const setUp = "CREATE TABLE t(x, k); INSERT INTO t VALUES (3, 2), (NULL, 'a'), (-0.5, NULL), (1, 2.0);"
	rows := [][]string{{"x", "k"}, {"3", "2"}, {"", "a"}, {"-0.5", ""}, {"1", "2.0"}}
	for loss, classes := range awkwardClasses {
		expectSQL(t, randomModel(loss, classes, s), true, setUp, rows)
		expectSQL(t, randomModel(loss, classes, s), false, setUp, rows)
	}
}

func TestSQLTakesMoreTermsThanTheDepthLimit(t *testing.T) {
	s := schema.Indexed(1, 1500)
	rows := make([][]string, 2)
	for j := range s.Features() {
		rows[0], rows[1] = append(rows[0], s.FeatureName(j)), append(rows[1], strconv.Itoa(j%3))
	}
	expectSQL(t, randomModel("squared", nil, s), true, ".import --csv t.csv t", rows)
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
		{Intercept: 0.5, Coefficients: map[string]float64{"10": -1, "9": 2}},
		{Intercept: -0.5, Coefficients: map[string]float64{"@a,b": 3}},
	}}, false)
	// Output:
	// class,feature,coefficient
	// -1,(intercept),0.5
	// -1,9,2
	// -1,10,-1
	// '=2,(intercept),-0.5
	// '=2,"'@a,b",3
}
