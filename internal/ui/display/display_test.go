package display

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/ui/logging"
	"github.com/ppgd/ppgd/model"
)

// screen returns the lines that a terminal would show after all that was written to file.
func screen(t *testing.T, file *os.File) string {
	t.Helper()
	written, err := os.ReadFile(file.Name())
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for line := range strings.Lines(string(written)) {
		lines = lines[:len(lines)-strings.Count(line, "\x1b[A")]
		lines = append(lines, strings.NewReplacer("\x1b[A", "", "\r\x1b[J", "").Replace(line))
	}
	return strings.Join(lines, "")
}

func TestLogsScrollAboveTheLiveLinesWhichLeaveNoTrace(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "terminal"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	synctest.Test(t, func(t *testing.T) {
		console := NewConsole(file)
		observe, stop := Live(console)
		observe(progress.Job{Phase: progress.Converting, Completed: 1, Total: 2, Detail: strings.Repeat("long ", 40)})
		time.Sleep(frameTime * 3 / 2)
		if got := screen(t, file); !strings.Contains(got, "50%") || !strings.HasSuffix(got, "…\n") {
			t.Errorf("while converting:\n%s", got)
		}
		for i := range 3 {
			observe(progress.Job{Phase: progress.Training, Step: progress.Step{Iteration: i, Objective: float64(2 - i)}})
			time.Sleep(frameTime)
			fmt.Fprintln(console, "log", i)
		}
		if got := screen(t, file); !strings.HasPrefix(got, "log 0\nlog 1\nlog 2\n") || strings.Count(got, "iteration") != 1 || !strings.Contains(got, "█▅▁") {
			t.Errorf("while training:\n%s", got)
		}
		stop()
		stop()
		if got := screen(t, file); got != "log 0\nlog 1\nlog 2\n" {
			t.Errorf("at the end:\n%s", got)
		}
	})
}

func TestAnHourOfIterationsGivesFewLines(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		observe := Lines(slog.New(logging.NewHandler(&out, slog.LevelInfo, false)))
		observe(progress.Job{Phase: progress.Waiting, Detail: "for a worker"})
		for i := range 36000 {
			observe(progress.Job{Phase: progress.Training, Step: progress.Step{Iteration: i}})
			time.Sleep(100 * time.Millisecond)
		}
		observe(progress.Job{Phase: progress.Done, Step: progress.Step{Iteration: 36000}})
		lines := strings.Split(strings.TrimSpace(out.String()), "\n")
		if len(lines) < 60 || len(lines) > 80 || !strings.Contains(lines[0], "for a worker") || !strings.Contains(lines[len(lines)-1], "iteration=36000") {
			t.Errorf("%d lines:\n%s", len(lines), &out)
		}
	})
}

func ExampleSummary() {
	_ = Summary(os.Stdout, &model.Model{
		Loss: "logistic", Classes: []string{"no", "yes"},
		Margins: []model.Margin{{Intercept: -0.31, Coefficients: map[string]float64{"age": 0.02, "job=\x1b": -0.61, "size": 1e-3}}},
		Fit: model.Fit{
			Status: "converged", Objective: 0.3412, Lambda: 0.005, Iterations: 9, Rows: 4521, Features: 51,
			Settings: model.Settings{Penalty: "capped-l1", Cap: 0.1},
			Largest:  []model.Term{{Feature: "age", Coefficient: 0.02, Effect: 0.2}, {Feature: "job=\x1b", Coefficient: -0.61, Effect: -0.1}},
			Refit:    []string{"--lambda", "0.005", "--lower", "*=0"}, Warnings: []string{"a class is small"},
		},
	}, "model.json")
	// Output:
	// Logistic model with 3 nonzero coefficients
	//   data       4,521 rows, 51 features
	//   classes    no, yes (positive)
	//   penalty    capped-l1, λ 0.005, cap 0.1
	//   status     converged after 9 iterations
	//   objective  0.3412
	//   intercept  -0.31
	//
	// Largest coefficients (effect = coefficient × standard deviation)
	//   feature     coefficient  effect
	//   age                0.02     0.2  ■■■■■■■■■■■■
	//   "job=\x1b"        -0.61    -0.1  ■■■■■■
	//   and 1 more
	//
	// The model was written to model.json
	// To refit exactly this model, give the same data and column flags with:
	//   --lambda 0.005 --lower '*=0'
	//
	// Warnings
	//   a class is small
}
