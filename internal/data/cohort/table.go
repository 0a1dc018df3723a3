package cohort

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
)

const (
	// A batch is at most a block of the longest kind, and its calls as numbers take about 8 MB.
	batchRows, batchCalls = 4096, 1 << 20
	// windowCalls, 64 MB of them, are read at a time. Each variant of a window takes a read of its own.
	windowCalls = 256 << 20
)

// AddColumns adds some variants to the Table, as columns of numbers.
func (c *Cohort) AddColumns(columns []plink.Column) {
	// A column of the phenotypes that has such a name is hidden.
	names := map[string]bool{}
	for _, column := range columns {
		names[column.Name] = true
	}
	c.Table.Fields = slices.DeleteFunc(c.Table.Fields, func(f table.Field) bool { return names[f.Name] })
	for _, column := range columns {
		c.Table.Fields = append(c.Table.Fields, table.Field{Name: column.Name})
	}
	c.Table.Rows = c.reader(columns)
}

// reader returns what reads the Table, with some variants as further columns.
func (c *Cohort) reader(variants []plink.Column) source.RowReader {
	return func(ctx context.Context, selection table.Selection, yield func(*table.Batch) error) error {
		phenotypes, quirks, err := c.loadPhenotypes(ctx, selection, variants)
		if err != nil {
			return err
		}
		picks, width := make([]plink.Pick, len(variants)), max(len(variants), 1)
		for k, v := range variants {
			picks[k] = v.Pick
		}
		size := max(min(batchRows, batchCalls/width), 1)
		b := &table.Batch{Columns: make([]table.Column, len(phenotypes)+len(variants))}
		for window := range slices.Chunk(c.rows, max(windowCalls/width, size)) {
			samples := make([]uint32, len(window))
			for i, r := range window {
				samples[i] = r.sample
			}
			codes, err := c.beds.extract(ctx, picks, [][]uint32{samples})
			if err != nil {
				return err
			}
			for from := 0; from < len(window); from += size {
				rows := window[from:min(from+size, len(window))]
				*b = table.Batch{Rows: len(rows), Columns: b.Columns, Lines: b.Lines[:0], Quirks: quirks}
				for _, r := range rows {
					b.Lines = append(b.Lines, uint32(r.line-1))
				}
				for k := range phenotypes {
					phenotypes[k].gather(&b.Columns[k], rows)
				}
				for k, v := range variants {
					to := &b.Columns[len(phenotypes)+k]
					to.Reset(v.Name, table.Numbers)
					to.Numbers = plink.AppendCounts(to.Numbers, codes[0][k*packed.CodeBytes(len(window)):], from, from+len(rows), false)
				}
				if err := yield(b); err != nil {
					return c.explainAbsence(err)
				}
			}
		}
		return nil
	}
}

// explainAbsence rewords a problem with the row of a sample that has no phenotypes, whose line is made up.
func (c *Cohort) explainAbsence(err error) error {
	problem, ok := errors.AsType[*table.Problem](err)
	if !ok || problem.Line <= c.lines {
		return err
	}
	line := problem.Line - c.lines
	return fault.Inputf("%s: sample %s has no row in %s, and the model needs its %s; add the row",
		lineOf(c.files.sets[0].fam).Place(line), c.samples[line-1].ID, c.Table.Name, table.Quote(problem.Column))
}

// A heldColumn is a whole column in memory, as numbers or else as words.
type heldColumn struct {
	name    string
	numbers []float64
	words   []string
	// bySample tells that the column comes from the .fam file.
	bySample bool
}

// loadPhenotypes reads the selected columns, other than the variants.
func (c *Cohort) loadPhenotypes(ctx context.Context, selection table.Selection, variants []plink.Column) ([]heldColumn, table.Quirks, error) {
	var held, own []heldColumn
	ownSelection := table.Selection{}
	for _, field := range c.Table.Fields[:len(c.Table.Fields)-len(variants)] {
		asText, selected := selection[field.Name]
		switch {
		case !selected:
		case field.Name == FID || field.Name == IID || c.files.phenotypes == nil:
			held = append(held, c.famColumn(field.Name))
		case field.Vector:
			return nil, 0, table.Problemf(0, field.Name, "a table of phenotypes needs one value a row; leave the column out with --drop")
		default:
			own, ownSelection[field.Name] = append(own, heldColumn{name: field.Name}), asText
		}
	}
	if own == nil {
		return held, 0, nil
	}
	f := c.files.phenotypes
	extent, err := f.Read(ctx, source.Reading{Split: f.Whole(), Selection: ownSelection}, func(b *table.Batch) error {
		for k := range own {
			own[k].add(b.Find(own[k].name))
		}
		return nil
	})
	if last := slices.MaxFunc(c.rows, func(a, b row) int { return a.record - b.record }); err == nil && last.record >= len(own[0].numbers)+len(own[0].words) {
		err = table.Problemf(0, "", "the file lost rows while it was being read; run again once it is complete")
	}
	return append(held, own...), extent.Quirks, err
}

func (c *Cohort) famColumn(name string) heldColumn {
	column := heldColumn{name: name, words: make([]string, len(c.samples)), bySample: true}
	for i, s := range c.samples {
		switch name {
		case FID:
			column.words[i] = s.Family
		case IID:
			column.words[i] = s.Individual
		default:
			column.words[i] = s.Phenotype
		}
	}
	return column
}

// add appends the cells of a batch. Once any are words, all are.
func (h *heldColumn) add(cells *table.Column) {
	if cells.Form == table.Numbers && h.words == nil {
		h.numbers = append(h.numbers, cells.Numbers...)
		return
	}
	earlier := table.Column{Numbers: h.numbers}
	for i := range h.numbers {
		h.words = append(h.words, earlier.Cell(i))
	}
	h.numbers = nil
	cells.Spell()
	words := make([]string, len(cells.Words))
	for k, word := range cells.Words {
		words[k] = strings.Clone(word)
	}
	for _, code := range cells.Codes {
		h.words = append(h.words, words[code])
	}
}

// gather sets a column of a batch to the cells of some rows.
func (h *heldColumn) gather(to *table.Column, rows []row) {
	if to.Reset(h.name, table.Numbers); h.words != nil {
		to.Form = table.Text
	}
	for i, r := range rows {
		at := r.record
		if h.bySample {
			at = int(r.sample)
		}
		switch {
		case h.words == nil && at == noRecord:
			to.Numbers = append(to.Numbers, math.NaN())
		case h.words == nil:
			to.Numbers = append(to.Numbers, h.numbers[at])
		case at == noRecord:
			to.Codes, to.Words = append(to.Codes, uint32(i)), append(to.Words, "")
		default:
			to.Codes, to.Words = append(to.Codes, uint32(i)), append(to.Words, h.words[at])
		}
	}
}
