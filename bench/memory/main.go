// Command memory measures how --memory holds, and what it costs. It prints the tables of docs/memory.md, and needs Linux.
//
//	go run ./bench/memory [-parts levels,streaming]
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/testing/planted"
)

func main() {
	names := flag.String("parts", "levels,streaming", "the `parts` to run")
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		return harness.Parts{"levels": h.Part(levels), "streaming": h.Part(streaming)}.Run(ctx, *names)
	})
}

// A table has a row for each run of one fit.
type table struct{ model []byte }

func newTable(title string) *table {
	harness.Header(title, "Process", "`--memory`", "Peak", "Rounds", "Processor time", "Whole job")
	return &table{}
}

func (t *table) add(process string, limit int64, fit harness.Fit, usage harness.Usage) error {
	if t.model == nil {
		t.model = fit.Bytes
	}
	if !bytes.Equal(fit.Bytes, t.model) {
		return errors.New("--memory changed the model")
	}
	given := "none"
	if limit > 0 {
		given = harness.Megabytes(limit)
	}
	harness.Row(process, given, harness.Megabytes(usage.PeakBytes), strconv.FormatInt(fit.End().Rounds, 10),
		harness.Seconds(usage.CPUSeconds), harness.Seconds(fit.Wall))
	return nil
}

func (t *table) train(ctx context.Context, h *harness.Harness, limit int64, args ...string) error {
	fit, err := h.Train(ctx, append(args, "--memory", strconv.FormatInt(limit, 10))...)
	if err != nil {
		return err
	}
	return t.add("`train`", limit, fit, fit.Coordinator)
}

// levels fits a small file whose Hessians are large.
func levels(ctx context.Context, h *harness.Harness) error {
	const rows, levels, limitBytes = 100_000, 9_000, 300e6
	random, effects := rand.New(rand.NewPCG(1, 0)), make([]float64, levels)
	for level := range effects {
		effects[level] = random.NormFloat64()
	}
	text := []byte("level,label\n")
	for range rows {
		level := random.IntN(levels)
		text = fmt.Appendf(text, "L%d,%t\n", level, random.Float64() < 1/(1+math.Exp(-effects[level])))
	}
	file := h.Path("levels.csv")
	if err := os.WriteFile(file, text, 0o600); err != nil {
		return err
	}
	t := newTable("One column of 9,000 levels and 100,000 rows, with the default flags")
	if err := errors.Join(t.train(ctx, h, 0, file), t.train(ctx, h, limitBytes, file)); err != nil {
		return err
	}
	fit, err := h.TrainOn(ctx, harness.Cluster{Workers: 2, Threads: 1, MemoryBytes: limitBytes}, file, "--memory", strconv.Itoa(limitBytes))
	if err != nil {
		return err
	}
	return errors.Join(t.add("A coordinator", limitBytes, fit.Fit, fit.Coordinator), t.add("One of its two workers", limitBytes, fit.Fit, fit.Workers[0]))
}

// streaming fits shards that take four times the limit.
func streaming(ctx context.Context, h *harness.Harness) error {
	dir := h.Path("dense")
	m, err := planted.Set{Rows: 1_000_000, Features: 250, Planted: 20, Signal: 2}.Write(ctx, dir)
	if err != nil {
		return err
	}
	var size int64
	for _, s := range m.Shards {
		size += s.Bytes
	}
	t := newTable(fmt.Sprintf("A million rows of 250 numbers, in %s of shards, with the default flags", harness.Megabytes(size)))
	return errors.Join(t.train(ctx, h, 0, dir), t.train(ctx, h, size/4, dir))
}
