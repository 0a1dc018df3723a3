package design

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/ppgd/ppgd/internal/data/format/arrowtable"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
)

// FromRecords returns the blocks that a conversion would make of the same table, and a manifest that lists no files.
func FromRecords(ctx context.Context, records []arrow.Record, choices Choices) (*packed.Manifest, []packed.Block, error) {
	const name = "the table"
	if len(records) == 0 {
		return nil, nil, NoRows(name, "", 0)
	}
	headings := make([]Heading, len(records))
	for i, record := range records {
		headings[i] = Heading{File: fmt.Sprint("record ", i), Fields: arrowtable.Fields(record.Schema()), Typed: true, Dates: arrowtable.Dates(record.Schema())}
	}
	s, err := NewSetup(headings, 0, &choices)
	if err != nil {
		return nil, nil, err
	}
	data := &heldData{ctx: ctx, records: records, headings: headings}
	m, err := Assemble(data, s, name, 0)
	return m, data.memory.Blocks, err
}

// heldData is the DataSet of records in memory.
type heldData struct {
	ctx      context.Context
	records  []arrow.Record
	headings []Heading
	batches  []*table.Batch
	memory   pack.Memory
}

func (d *heldData) Profile(s *Setup) (*Reading, error) {
	names := s.Recipe.Names
	total := &Reading{Profile: profile.New(names, &s.Rules)}
	d.batches = nil
	for i, record := range d.records {
		part, cleaner := profile.New(names, &s.Rules), NewCleaner(&s.Recipe)
		converter := arrowtable.Converter{Selection: s.Recipe.Selection}
		err := converter.Convert(record, func(raw *table.Batch) error {
			b, err := cleaner.Clean(raw)
			if err != nil {
				return err
			}
			part.Add(b, s.Recipe.Missing)
			d.batches = append(d.batches, cloneBatch(b))
			return d.ctx.Err()
		})
		origin := table.Origin{File: d.headings[i].File, Unit: "row"}
		if problem, ok := errors.AsType[*table.Problem](err); ok {
			err = origin.Explain(problem)
		}
		if err != nil {
			return nil, err
		}
		total.Profile.Merge(part, origin)
		total.Unlabeled.Merge(cleaner.Unlabeled)
	}
	return total, nil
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

func (d *heldData) rows(first, end int64) RowSource {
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

func (d *heldData) Survey(t Part, merge func(*Survey)) error {
	for t.Number = range t.Plan.Parts() {
		survey, err := t.Survey(d.rows(t.Plan.Part(t.Number)))
		if err != nil {
			return err
		}
		merge(survey)
	}
	return nil
}

func (d *heldData) Pack(t Part, total *pack.Summary) error {
	var packer pack.Packer
	for t.Number = range t.Plan.Parts() {
		if err := t.Pack(&packer, &d.memory, d.rows(t.Plan.Part(t.Number))); err != nil {
			return err
		}
		total.Absorb(&packer.Summary)
	}
	return nil
}
