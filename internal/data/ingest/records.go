package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/ppgd/ppgd/internal/data/format/arrowtable"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/shard"
)

// FromRecords returns the blocks that Run would make of the same table, and a manifest that lists no files.
func FromRecords(ctx context.Context, records []arrow.Record, opts Options) (*shard.Manifest, []shard.Block, error) {
	const name = "the table"
	if err := opts.Validate(); err != nil {
		return nil, nil, err
	}
	if len(records) == 0 {
		return nil, nil, noRows(name, "", 0)
	}
	headings := make([]heading, len(records))
	for i, record := range records {
		headings[i] = heading{file: fmt.Sprint("record ", i), fields: arrowtable.Fields(record.Schema())}
	}
	s, err := newSetup(headings, 0, &opts)
	if err != nil {
		return nil, nil, err
	}
	data := &heldData{ctx: ctx, records: records, headings: headings}
	m, err := assemble(data, s, name, opts.ShardRows)
	return m, data.memory.Blocks, err
}

// heldData is the dataSet of records in memory.
type heldData struct {
	ctx      context.Context
	records  []arrow.Record
	headings []heading
	batches  []*table.Batch
	memory   pack.Memory
}

func (d *heldData) profile(s *setup) (*profile.Table, int64, error) {
	names := s.recipe.Names
	total := profile.New(names, &s.rules)
	var unlabeled int64
	d.batches = nil
	for i, record := range d.records {
		part, cleaner := profile.New(names, &s.rules), newCleaner(&s.recipe)
		converter := arrowtable.Converter{Selection: s.recipe.Selection}
		err := converter.Convert(record, func(raw *table.Batch) error {
			b, err := cleaner.clean(raw)
			if err != nil {
				return err
			}
			part.Add(b, s.recipe.Missing)
			d.batches = append(d.batches, cloneBatch(b))
			return d.ctx.Err()
		})
		origin := table.Origin{File: d.headings[i].file, Unit: "row"}
		if problem, ok := errors.AsType[*table.Problem](err); ok {
			err = origin.Explain(problem)
		}
		if err != nil {
			return nil, 0, err
		}
		total.Merge(part, origin)
		unlabeled += cleaner.unlabeled
	}
	return total, unlabeled, nil
}

func cloneBatch(b *table.Batch) *table.Batch {
	out := &table.Batch{Rows: b.Rows, Columns: slices.Clone(b.Columns)}
	for i := range out.Columns {
		c := &out.Columns[i]
		c.Numbers, c.Codes, c.Words = slices.Clone(c.Numbers), slices.Clone(c.Codes), slices.Clone(c.Words)
		c.Ends, c.Indices = slices.Clone(c.Ends), slices.Clone(c.Indices)
	}
	return out
}

func (d *heldData) rows(first, end int64) rowSource {
	return func(yield func(*table.Batch, int, int) error) error {
		var start int64
		for _, b := range d.batches {
			if from, to := max(first-start, 0), min(end-start, int64(b.Rows)); from < to {
				if err := yield(b, int(from), int(to)); err != nil {
					return err
				}
			}
			start += int64(b.Rows)
		}
		return d.ctx.Err()
	}
}

func (d *heldData) means(t partTask, merge func([]pack.Moments)) error {
	for i := range t.Plan.Parts() {
		moments, err := t.meansOf(d.rows(t.Plan.Part(i)))
		if err != nil {
			return err
		}
		merge(moments)
	}
	return nil
}

func (d *heldData) pack(t partTask, total *pack.Summary) error {
	var packer pack.Packer
	for t.Part = range t.Plan.Parts() {
		if err := t.packInto(&packer, &d.memory, d.rows(t.Plan.Part(t.Part))); err != nil {
			return err
		}
		total.Absorb(&packer.Summary)
	}
	return nil
}
