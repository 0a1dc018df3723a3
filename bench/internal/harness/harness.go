// Package harness runs the built ppgd binary for the benchmarks.
package harness

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"time"

	"github.com/ppgd/ppgd/internal/scoring/evaluate"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

// A Harness has a binary, the public data, and a scratch folder.
type Harness struct {
	Dir            string
	binary, shared string
}

// Main parses the flags, builds ppgd, runs a benchmark, and removes its scratch folder.
func Main(run func(ctx context.Context, h *Harness) error) {
	shared := flag.String("shared", "../shared", "the `folder` that holds data/ and reference/")
	binary := flag.String("ppgd", "", "the `binary` to measure (default: build this checkout)")
	flag.Parse()
	log.SetFlags(0)
	if err := within(&Harness{binary: *binary, shared: *shared}, run); err != nil {
		log.Fatal(err)
	}
}

func within(h *Harness, run func(ctx context.Context, h *Harness) error) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if h.Dir, err = os.MkdirTemp("", "ppgd-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(h.Dir)
	if h.binary == "" {
		h.binary = h.Path("ppgd")
		if out, err := exec.CommandContext(ctx, "go", "build", "-o", h.binary, "github.com/ppgd/ppgd/cmd/ppgd").CombinedOutput(); err != nil {
			return fmt.Errorf("building ppgd: %w\n%s", err, out)
		}
	}
	return run(ctx, h)
}

// Parts are those of a benchmark, by name.
type Parts map[string]func(context.Context) error

// Part makes a part of a function that needs only the harness.
func (h *Harness) Part(run func(context.Context, *Harness) error) func(context.Context) error {
	return func(ctx context.Context) error { return run(ctx, h) }
}

// Run runs the parts that the flag -parts names, in its order.
func (p Parts) Run(ctx context.Context, names string) error {
	for name := range strings.SplitSeq(names, ",") {
		run, ok := p[name]
		if !ok {
			return fmt.Errorf("-parts: there is no part %q", name)
		}
		if err := run(ctx); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// With returns a harness for another binary.
func (h *Harness) With(binary string) *Harness {
	other := *h
	other.binary = binary
	return &other
}

// Path returns a path in the scratch folder.
func (h *Harness) Path(name string) string { return filepath.Join(h.Dir, name) }

// Shared returns a path in the shared folder.
func (h *Harness) Shared(name string) string { return filepath.Join(h.shared, name) }

// Data returns the path of a public data set.
func (h *Harness) Data(name string) string { return filepath.Join(h.shared, "data", name) }

// Run runs ppgd, and returns its standard output.
func (h *Harness) Run(ctx context.Context, args ...string) (stdout []byte, err error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, h.binary, args...)
	cmd.Stderr = &stderr
	if stdout, err = cmd.Output(); err != nil {
		err = fmt.Errorf("ppgd %s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return stdout, err
}

// A Fit is one run of ppgd train.
type Fit struct {
	Model *model.Model
	// Path is the model's file, until the next Train, and Bytes its contents.
	Path  string
	Bytes []byte
	Trace []trace.Line
	// Wall and Coordinator cover the whole of the process that led the fit.
	Wall        float64
	Coordinator Usage
}

// End returns the last line of the trace.
func (f *Fit) End() trace.Line { return f.Trace[len(f.Trace)-1] }

// Train runs ppgd train with the given data and flags.
func (h *Harness) Train(ctx context.Context, args ...string) (fit Fit, err error) {
	fit.Path = h.Path("model.json")
	tracePath := h.Path("trace.jsonl")
	if err := forgetPeakMemory(); err != nil {
		return fit, err
	}
	began := time.Now()
	fit.Coordinator, err = host{}.start(ctx, append([]string{h.binary, "train", "--out", fit.Path, "--trace", tracePath}, args...)...).wait()
	if fit.Wall = time.Since(began).Seconds(); err != nil {
		return fit, err
	}
	err = fit.load(tracePath)
	return fit, err
}

// load reads a trace and the model.
func (f *Fit) load(tracePath string) (err error) {
	if f.Trace, err = trace.Load(tracePath); err != nil {
		return err
	}
	if f.Bytes, err = os.ReadFile(f.Path); err == nil {
		f.Model, err = model.Read(bytes.NewReader(f.Bytes))
	}
	return err
}

// Evaluate runs ppgd evaluate on the latest fit, with the given data and flags.
func (h *Harness) Evaluate(ctx context.Context, fit Fit, args ...string) (scores evaluate.Result, err error) {
	out, err := h.Run(ctx, append([]string{"evaluate", fit.Path, "--json"}, args...)...)
	if err == nil {
		err = json.Unmarshal(out, &scores)
	}
	return scores, err
}

// Header starts a Markdown table.
func Header(title string, columns ...string) {
	fmt.Printf("\n%s\n\n", title)
	Row(columns...)
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

// Row prints a row of a Markdown table.
func Row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

// Megabytes formats a size.
func Megabytes(bytes int64) string { return fmt.Sprintf("%.0f MB", float64(bytes)/1e6) }

// Seconds formats a time to three digits.
func Seconds(s float64) string {
	if s < 1 {
		return fmt.Sprintf("%.3g ms", 1000*s)
	}
	return fmt.Sprintf("%.3g s", s)
}
