package export

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// An onnxCase is a file with its inputs, and the outputs that it must give.
type onnxCase struct {
	name string
	job  onnxJob
	want tensors
}

// feed gives a table's columns as a data frame would: numbers parsed, with NaN for a blank, and text trimmed.
func feed(s *schema.Schema, rows [][]string) tensors {
	inputs := tensors{}
	for c, name := range rows[0] {
		isText := slices.ContainsFunc(s.Columns, func(c schema.Column) bool { return c.Name == name && c.Kind == schema.Category })
		for _, row := range rows[1:] {
			text := strings.TrimSpace(row[c])
			if x, _ := cell.Value(text, nil); !isText {
				text = number(x)
			}
			inputs[name] = append(inputs[name], []string{text})
		}
	}
	return inputs
}

// newONNXCase expects the scorer's answer for each row, and no score where the scorer refuses one.
func newONNXCase(t *testing.T, name string, m *model.Model, rows [][]string, inputs tensors) onnxCase {
	var file bytes.Buffer
	must(t, ONNX(&file, m))
	c := onnxCase{name + ", " + m.Loss, onnxJob{filepath.Join(t.TempDir(), "model.onnx"), inputs}, tensors{}}
	must(t, os.WriteFile(c.job.File, file.Bytes(), 0o600))
	scorer, err := model.NewScorer(m)
	must(t, err)
	add := func(output string, cells ...string) {
		if slices.Contains(rows[0], output) {
			output += "_"
		}
		c.want[output] = append(c.want[output], cells)
	}
	for _, row := range rows[1:] {
		cells := map[string]string{}
		for k, name := range rows[0] {
			cells[name] = row[k]
		}
		p, err := scorer.Score(cells)
		if nan := []float64{math.NaN()}; err != nil {
			p = model.Prediction{Value: nan[0], Margins: slices.Repeat(nan, len(m.Margins)), Probabilities: slices.Repeat(nan, len(m.Classes))}
		}
		add("margin", numbers(p.Margins)...)
		if len(m.Classes) == 0 {
			add("prediction", number(p.Value))
			continue
		}
		add("prediction", p.Class)
		add("probability", numbers(p.Probabilities[len(m.Classes)-len(m.Margins):])...)
	}
	return c
}

func numbers(values []float64) (cells []string) {
	for _, x := range values {
		cells = append(cells, number(x))
	}
	return cells
}

// productsTable has every kind of factor, on every kind of feature, and rows on the knots and the cuts.
func productsTable() table {
	knots := func(knots ...float64) schema.Factor { return schema.Factor{Feature: "margin", Knots: knots} }
	step, level := schema.Factor{Feature: "margin", Above: new(0.0)}, schema.Factor{Feature: "k=a", Equals: new(1.0)}
	s := &schema.Schema{Exposure: "years", Columns: []schema.Column{
		{Name: "margin", Kind: schema.Number, Fill: new(0.5)}, {Name: "margin", Kind: schema.Missing},
		{Name: "k", Kind: schema.Category, Levels: []string{"a", "b", "false"}}, {Name: "Concat_9", Kind: schema.Number},
	}}
	for i, factors := range [][]schema.Factor{
		{step}, {{Feature: "margin", AtMost: new(1.0)}}, {{Feature: "margin", Above: new(0.0), AtMost: new(2.0), Not: true}},
		{{Feature: "margin", Equals: new(0.0)}}, {{Feature: "Concat_9", Above: new(1.0)}},
		{knots(-1, 0, 1, 2, 4)}, {knots(-1, -1, -1, -1, 1)}, {knots(0, 1, 4, 4, 4), level},
		{step, level}, {{Feature: "k=b"}, {Feature: "margin"}}, {{Feature: "k=b", Equals: new(1.0), Not: true}, {Feature: "margin=(missing)"}, step},
	} {
		s.Derived = append(s.Derived, schema.Derived{Name: fmt.Sprint("d", i), Factors: factors})
	}
	t := table{name: "products", schema: s, rows: [][]string{{"margin", "k", "Concat_9", "years"}, {"1", "a", "", "1"}, {"1", "a", "1", ""}}}
	for i, x := range []string{"-7", "-1", "-0.25", "0", "1e-300", "1", "1.5", "2", "3.75", "4", "9", ""} {
		for k, level := range []string{"a", "b", "FALSE", "unseen"} {
			t.rows = append(t.rows, []string{x, level, strconv.Itoa(i % 3), number(0.5 + float64(k))})
		}
	}
	return t
}

func classesFor(name string) []string {
	return map[loss.Target][]string{loss.OneOfTwo: {"no", "sí"}, loss.OneOfMany: {"a", "b", "c"}}[loss.Must(name).Target]
}

func tableCases(t *testing.T) (cases []onnxCase) {
	add := func(tab table, change func(*model.Margin), losses ...string) {
		for _, name := range losses {
			m := randomModel(name, classesFor(name), tab.schema)
			for c := range m.Margins {
				change(&m.Margins[c])
			}
			cases = append(cases, newONNXCase(t, tab.name, m, tab.rows, feed(tab.schema, tab.rows)))
		}
	}
	keep := func(*model.Margin) {}
	add(productsTable(), func(m *model.Margin) {
		delete(m.Coefficients, "Concat_9")
		delete(m.Coefficients, "k=a")
		m.Unseen = map[string]float64{"k": m.Intercept}
	}, loss.Names()...)
	add(textTable(), keep, "logistic", "multinomial")
	add(newerTable("codes", nil, []string{"NA", "N/A", "0012"}, []string{"true", "na", "07"}, []string{"-", "NA", "012.0"}), keep, "squared")
	one := schema.Numbers([]string{"x"})
	add(table{name: "extreme rows", schema: one, rows: [][]string{{"x"}, {"1e6"}, {"-1e6"}, {"1e100"}}}, keep, "logistic", "multinomial", "squared-hinge", "poisson")
	add(table{name: "a tie", schema: one, rows: [][]string{{"x"}, {"0"}}}, func(m *model.Margin) { m.Intercept = 0 }, "logistic", "multinomial")
	return cases
}

func vectorCases(t *testing.T) (cases []onnxCase) {
	const far = 1 << 31
	values := [][]string{{"1", "0", "-2"}, {"0.5", "3", "4"}, {"0", "0", "0"}}
	sparse := func(name string, last int) tensors {
		end := strconv.Itoa(last)
		// Index 9 has no coefficient, and 1 also serves as padding.
		return tensors{
			name + "_indices": {{end, "9", "1", "1"}, {"1", "2", end, "9"}, {"1", "1", "1", "2"}},
			name + "_values":  {{"-2", "5", "1", "0"}, {"0.5", "3", "4", "7"}, {"0", "0", "0", "NaN"}},
		}
	}
	for _, c := range []struct {
		column   schema.Column
		features []string
		inputs   tensors
	}{
		{schema.Column{First: 1, Size: 4}, []string{"1", "2", "4"}, tensors{"features": {{"1", "0", "8", "-2"}, {"0.5", "3", "8", "4"}, {"0", "NaN", "8", "0"}}}},
		{schema.Column{Name: "v", Size: 3}, []string{"v[0]", "v[1]", "v[2]"}, tensors{"v": values}},
		{schema.Column{Name: "v", Size: maxDenseInput + 1}, []string{"v[1]", "v[2]", "v[65536]"}, sparse("v", maxDenseInput)},
		{schema.Column{Indices: []uint32{1, 2, far}}, []string{"1", "2", "2147483648"}, sparse("features", far)},
	} {
		c.column.Kind = schema.Vector
		product := schema.Derived{Name: "d", Factors: []schema.Factor{{Feature: c.features[0]}, {Feature: c.features[1], Above: new(1.0)}}}
		for _, name := range []string{"squared", "multinomial"} {
			m := randomModel(name, classesFor(name), schema.Numbers([]string{c.features[0], c.features[2], "d"}))
			m.Schema = &schema.Schema{Columns: []schema.Column{c.column}, Derived: []schema.Derived{product}}
			cases = append(cases, newONNXCase(t, fmt.Sprint(c.features), m, append([][]string{c.features}, values...), c.inputs))
		}
	}
	return cases
}

// trainedCase takes the example through train, export and predict.
func trainedCase(t *testing.T) onnxCase {
	data, dir := filepath.Join(clitest.Root(), "examples", "churn.csv"), t.TempDir()
	ppgd := func(args ...string) []byte {
		cmd := exec.Command(clitest.Binary(t), args...)
		cmd.Dir = dir
		return output(t, cmd)
	}
	read := func(text []byte) [][]string {
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		must(t, err)
		return rows
	}
	ppgd("train", data, "--label", "churned", "--penalty", "l1", "--lambda", "0.002", "--out", "model.json",
		"--bins", "age", "--spline", "tenure_months", "--interact", "contract:region,contract:age")
	ppgd("export", "model.json", "--format", "onnx", "--out", "model.onnx")
	m, err := model.Load(filepath.Join(dir, "model.json"))
	must(t, err)
	text, err := os.ReadFile(data)
	must(t, err)
	c := onnxCase{"the example", onnxJob{filepath.Join(dir, "model.onnx"), feed(m.Schema, read(text))}, tensors{}}
	predictions := read(ppgd("predict", "model.json", data, "--margins"))
	for _, row := range predictions[1:] {
		for k, name := range predictions[0] {
			c.want[name] = append(c.want[name], row[k:k+1])
		}
	}
	return c
}

func TestONNXScoresAsPredictDoes(t *testing.T) {
	cases := slices.Concat(tableCases(t), vectorCases(t), []onnxCase{trainedCase(t)})
	jobs := make([]onnxJob, len(cases))
	for i, c := range cases {
		jobs[i] = c.job
	}
	// The binding cannot call a graph that has no input.
	empty := newONNXCase(t, "empty", randomModel("logistic", classesFor("logistic"), &schema.Schema{}), [][]string{nil}, nil)
	t.Run("checker", func(t *testing.T) { checkONNX(t, append([]onnxJob{empty.job}, jobs...)) })
	t.Run("runtime", func(t *testing.T) {
		for i, got := range runONNX(t, jobs) {
			if difference := cases[i].differs(got); difference != "" {
				t.Errorf("%s: %s", cases[i].name, difference)
			}
		}
	})
}

func (c onnxCase) differs(got tensors) (difference string) {
	agrees := func(got, want string) bool {
		x, err := strconv.ParseFloat(want, 64)
		return got == want || err == nil && near(got, x, 1e-12)
	}
	for name, want := range c.want {
		if len(got[name]) != len(want) || len(got) != len(c.want) {
			return fmt.Sprintf("%d outputs, and %d rows of %s", len(got), len(got[name]), name)
		}
		for i := range want {
			if !slices.EqualFunc(got[name][i], want[i], agrees) {
				difference = cmp.Or(difference, fmt.Sprintf("%s of row %d is %q, want %q", name, i+1, got[name][i], want[i]))
			}
		}
	}
	return difference
}

func TestWhatONNXCannotExpressIsRefused(t *testing.T) {
	for want, columns := range map[string][]schema.Column{
		`"url" is hashed`:              {{Name: "url", Kind: schema.Hashed, Size: 4}},
		`"review" is read with --text`: {{Name: "review", Kind: schema.Text, Terms: []string{"good"}}},
		`"x" is both`:                  {{Name: "x", Kind: schema.Number}, {Name: "x", Kind: schema.Category, Levels: []string{"a"}}},
		"has no name":                  {{Kind: schema.Number}},
	} {
		err := ONNX(io.Discard, randomModel("squared", nil, &schema.Schema{Columns: columns}))
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}
