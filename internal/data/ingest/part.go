package ingest

import (
	"bufio"
	"context"
	"encoding/json"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/encode"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
)

// A target is a schema with the classes that go with it.
type target struct {
	Schema *schema.Schema
	// Classes lists text labels in order. It is nil where the labels are numbers.
	Classes []string
}

// GobEncode goes through JSON, because gob itself would turn a fill value of 0 into none.
func (t *target) GobEncode() ([]byte, error) { return json.Marshal(t) }

// GobDecode is the inverse of GobEncode.
func (t *target) GobDecode(data []byte) error { return json.Unmarshal(data, t) }

// labels returns what blocks store for a clean label column, and an infinity for a label with no such value.
func (t *target) labels(c *table.Column) []float64 {
	if t.Classes == nil {
		return numbersOf(c, nil)
	}
	c.Spell()
	return byWord(c, func(class string) float64 {
		if rank, ok := slices.BinarySearch(t.Classes, class); ok {
			return float64(rank)
		}
		return math.Inf(1)
	})
}

// A partTask works on the rows of one part of the plan.
type partTask struct {
	Plan   pack.Plan
	Part   int
	Target target
	// Names lists the columns of the spilled batches.
	Names  []string
	Pieces []piece
	// Incomplete names the columns to take the means of.
	Incomplete []string
	Folder     pack.Folder
	// Summary is the path that packing writes its summary to.
	Summary string
}

func (t *partTask) means(ctx context.Context, w *workspace) ([]pack.Moments, error) {
	return t.meansOf(readPieces(ctx, &w.reader, t.Names, t.Pieces))
}

// meansOf sums up the incomplete columns over the cells that they have.
func (t *partTask) meansOf(rows rowSource) ([]pack.Moments, error) {
	s := t.Target.Schema
	moments, inputs := make([]pack.Moments, len(t.Incomplete)), make([]int, len(t.Incomplete))
	for k, name := range t.Incomplete {
		inputs[k], _ = slices.BinarySearchFunc(t.Names, name, table.Compare)
	}
	return moments, rows(func(b *table.Batch, from, to int) error {
		weights := slices.Repeat([]float64{1}, b.Rows)
		if s.Weight != "" {
			weights = b.Find(s.Weight).Numbers
		}
		for k, input := range inputs {
			values := numbersOf(&b.Columns[input], s.Missing)
			for row := from; row < to; row++ {
				if !math.IsNaN(values[row]) {
					moments[k].Add(values[row], weights[row])
				}
			}
		}
		return nil
	})
}

func (t *partTask) pack(ctx context.Context, w *workspace) error {
	err := t.packInto(&w.packer, t.Folder.Sink(ctx, &w.encoder), readPieces(ctx, &w.reader, t.Names, t.Pieces))
	if err != nil {
		return err
	}
	out, err := storage.CreateScratch(ctx, t.Summary)
	if err != nil {
		return err
	}
	defer out.Abort()
	buffered := bufio.NewWriter(out)
	if err := w.packer.Summary.Encode(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	return out.Commit()
}

func (t *partTask) packInto(packer *pack.Packer, sink pack.Sink, rows rowSource) error {
	s := t.Target.Schema
	packer.Start(t.Plan, t.Part, sink)
	out, encoder := &packer.Rows, encode.New(s, t.Names)
	return rows(func(b *table.Batch, from, end int) (err error) {
		encoder.Load(b)
		labels := t.Target.labels(b.Find(s.Label))
		for from < end {
			to := min(end, from+packer.Room())
			if out.Entries, err = encoder.Append(out.Entries, out.Len(), from, to); err != nil {
				return err
			}
			out.Label = append(out.Label, labels[from:to]...)
			if t.Plan.Weights {
				out.Weight = append(out.Weight, b.Find(s.Weight).Numbers[from:to]...)
			}
			if t.Plan.Offsets {
				out.Offset = append(out.Offset, b.Find(s.Offset).Numbers[from:to]...)
			}
			if err := packer.Flush(); err != nil {
				return err
			}
			from = to
		}
		return nil
	})
}
