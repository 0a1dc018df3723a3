package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/internal/testing/sharedtest"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

// A referenceCase is an answer computed outside the product.
type referenceCase[Objective float64 | []float64] struct {
	Data, Args string
	Objective  Objective
	Start, End []float64
	Columns    []string

	Coefficients         map[string]float64
	StandardErrors       map[string]float64 `json:"standard_errors"`
	Dispersion, Deviance float64
}

// forEachReference trains each case of a reference file with the binary, and hands over the model and
// the objectives of the trace.
func forEachReference[O float64 | []float64](t *testing.T, file string, check func(t *testing.T, c referenceCase[O], m *model.Model, trace []float64)) {
	var cases []referenceCase[O]
	text, err := os.ReadFile(sharedtest.Path(t, "reference/"+file))
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatalf("no cases in %s: %v", file, err)
	}
	for i, c := range cases {
		t.Run(fmt.Sprint(i, "-", filepath.Base(c.Data)), func(t *testing.T) {
			dir := t.TempDir()
			out, trace := filepath.Join(dir, "model.json"), filepath.Join(dir, "trace.jsonl")
			args := append([]string{"train", sharedtest.Path(t, "data/"+c.Data), "--out", out, "--trace", trace}, strings.Fields(c.Args)...)
			if c.Start != nil {
				args = append(args, "--init", writeStart(t, dir, c.Start))
			}
			if output, err := exec.CommandContext(t.Context(), clitest.Binary(t), args...).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, output)
			}
			m, err := model.Load(out)
			if err != nil {
				t.Fatal(err)
			}
			check(t, c, m, fallingObjectives(t, trace))
		})
	}
}

func writeStart(t *testing.T, dir string, start []float64) string {
	var pairs []string
	for j, value := range start {
		pairs = append(pairs, fmt.Sprintf(`"%d": %g`, j+1, value))
	}
	path, text := filepath.Join(dir, "start.json"), `{"format": 1, "intercept": 0, "coefficients": {`+strings.Join(pairs, ", ")+"}}"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func fallingObjectives(t *testing.T, path string) (objectives []float64) {
	lines, err := trace.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	for i, line := range lines {
		if i > 0 && line.Objective > lines[i-1].Objective {
			t.Errorf("the objective rose to %.15g at iteration %d", line.Objective, i)
		}
		objectives = append(objectives, float64(line.Objective))
	}
	return objectives
}

func TestReferenceTraces(t *testing.T) {
	forEachReference(t, "traces.json", func(t *testing.T, c referenceCase[[]float64], m *model.Model, trace []float64) {
		if len(trace) != len(c.Objective) {
			t.Fatalf("the trace has %d lines, want %d", len(trace), len(c.Objective))
		}
		for i, want := range c.Objective {
			if math.Abs(trace[i]-want) > 1e-9 {
				t.Fatalf("iteration %d: objective %.12g, want %.12g", i, trace[i], want)
			}
		}
		for j, want := range c.End {
			if got := m.Margins[0].Coefficients[strconv.Itoa(j+1)]; math.Abs(got-want) > 1e-6 {
				t.Errorf("feature %d ends at %g, want %g", j+1, got, want)
			}
		}
	})
}

func TestReferenceConvexOptima(t *testing.T) {
	forEachReference(t, "convex.json", func(t *testing.T, c referenceCase[float64], m *model.Model, _ []float64) {
		if m.Fit.Status != "converged" || math.Abs(m.Fit.Objective/c.Objective-1) > 1e-6 {
			t.Errorf("%s at %.12g, want %.12g", m.Fit.Status, m.Fit.Objective, c.Objective)
		}
	})
}

func TestReferenceGroups(t *testing.T) {
	forEachReference(t, "groups.json", func(t *testing.T, c referenceCase[float64], m *model.Model, _ []float64) {
		var columns []string
		for _, column := range m.Schema.Columns {
			columns = append(columns, column.Name)
		}
		slices.Sort(columns)
		slices.Sort(c.Columns)
		if m.Fit.Status != "converged" || math.Abs(m.Fit.Objective/c.Objective-1) > 1e-6 || !slices.Equal(columns, c.Columns) || m.Fit.Groups != len(columns) {
			t.Errorf("%s at %.12g with %d groups %q, want %.12g with %q", m.Fit.Status, m.Fit.Objective, m.Fit.Groups, columns, c.Objective, c.Columns)
		}
	})
}

func TestReferenceStandardErrors(t *testing.T) {
	forEachReference(t, "glm.json", func(t *testing.T, c referenceCase[float64], m *model.Model, _ []float64) {
		differ := func(got, want float64) bool { return !(math.Abs(got/want-1) <= 1e-5) }
		if len(m.Estimates()) != len(c.Coefficients) {
			t.Fatalf("got the estimates %v, want %v", m.Estimates(), c.Coefficients)
		}
		for _, e := range m.Estimates() {
			coefficient, spread := c.Coefficients[e.Feature], c.StandardErrors[e.Feature]
			if math.Abs(e.Coefficient-coefficient) > 1e-4*spread || differ(e.StandardError, spread) {
				t.Errorf("%s is %.10g ± %.10g, want %.10g ± %.10g", e.Feature, e.Coefficient, e.StandardError, coefficient, spread)
			}
		}
		if got := m.Inference; differ(got.Deviance, c.Deviance) || differ(got.Dispersion, c.Dispersion) {
			t.Errorf("deviance %.10g and dispersion %.10g, want %.10g and %.10g", got.Deviance, got.Dispersion, c.Deviance, c.Dispersion)
		}
	})
}

func TestReferenceNonconvexOptima(t *testing.T) {
	forEachReference(t, "nonconvex.json", func(t *testing.T, c referenceCase[float64], m *model.Model, _ []float64) {
		if m.Fit.Status != "converged" || m.Fit.Objective > 1.005*c.Objective {
			t.Errorf("%s at %.6f, and the lowest known is %.6f", m.Fit.Status, m.Fit.Objective, c.Objective)
		}
	})
}
