package cohort

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
)

// The columns that the .fam file gives to the Table, under the names that PLINK has for them.
const (
	FID       = "FID"
	IID       = "IID"
	Phenotype = "PHENOTYPE"
)

// tabulateFam makes the .fam file the Table.
func (c *Cohort) tabulateFam() {
	fam := *c.files.sets[0].fam
	fam.Format, fam.Fields, fam.Rows = source.CSV, []table.Field{{Name: FID}, {Name: IID}, {Name: Phenotype}}, c.reader(nil)
	c.Table, c.lines = &fam, int64(len(c.samples))
	for i := range c.samples {
		c.rows = append(c.rows, row{sample: uint32(i), record: i, line: int64(i + 1)})
	}
}

// join makes the Table from the phenotypes.
func (c *Cohort) join(ctx context.Context, hints source.Hints, everyone bool) error {
	f := c.files.phenotypes
	hints.Names, hints.Dense = append(slices.Clip(hints.Names), FID, IID, "#"+FID, "#"+IID), true
	if err := f.Probe(ctx, hints); err != nil {
		return err
	}
	family, individual, err := idColumns(f)
	if err != nil {
		return err
	}
	matched, err := c.findRecords(ctx, family, individual)
	if problem, ok := errors.AsType[*table.Problem](err); ok {
		return f.Origin().Explain(problem)
	} else if err != nil {
		return err
	}
	c.listRows(matched, everyone)
	joined := *f
	joined.Fields, joined.Rows = []table.Field{{Name: FID}, {Name: IID}}, c.reader(nil)
	for _, field := range f.Fields {
		if field.Name != family && field.Name != individual {
			joined.Fields = append(joined.Fields, field)
		}
	}
	c.Table = &joined
	return nil
}

// idColumns names the columns of ids. As in PLINK, they are the first two of a table without a header, a header may
// start with a #, and the family may be left out.
func idColumns(f *source.File) (family, individual string, err error) {
	if f.Positions() > 2 {
		return f.Fields[0].Name, f.Fields[1].Name, nil
	}
	var names []string
	for _, field := range f.Fields {
		switch names = append(names, field.Name); strings.ToUpper(strings.TrimPrefix(field.Name, "#")) {
		case FID:
			family = field.Name
		case IID:
			individual = field.Name
		}
	}
	if individual == "" {
		return "", "", fault.Inputf("--phenotypes: %s needs the columns FID and IID, or IID alone, to name the samples of the .fam file; it has [%s]", f.Name, table.QuoteList(names))
	}
	return family, individual, nil
}

// numberSamples returns each sample's number by its id, or by the individual's alone.
func (c *Cohort) numberSamples(byFamily bool) (map[plink.ID]uint32, error) {
	numbers := make(map[plink.ID]uint32, len(c.samples))
	for i, s := range c.samples {
		if !byFamily {
			s.Family = ""
		}
		if earlier, ok := numbers[s.ID]; ok {
			return nil, fault.Inputf("%s: individual %s is also on line %d, so %s needs a column FID to tell them apart",
				lineOf(c.files.sets[0].fam).Place(int64(i+1)), s.ID, earlier+1, c.files.phenotypes.Name)
		}
		numbers[s.ID] = uint32(i)
	}
	return numbers, nil
}

// findRecords returns a row for each sample, whose line is 0 where the phenotypes lack it.
func (c *Cohort) findRecords(ctx context.Context, family, individual string) ([]row, error) {
	numbers, err := c.numberSamples(family != "")
	if err != nil {
		return nil, err
	}
	f, fam, selection := c.files.phenotypes, c.files.sets[0].fam, table.Selection{individual: true}
	if family != "" {
		selection[family] = true
	}
	rows, records, strangers := make([]row, len(c.samples)), 0, 0
	var stranger string
	_, err = f.Read(ctx, source.Reading{Split: f.Whole(), Selection: selection}, func(b *table.Batch) error {
		for i := range b.Rows {
			id := plink.ID{Individual: b.Find(individual).Cell(i)}
			if family != "" {
				id.Family = b.Find(family).Cell(i)
			}
			switch sample, ok := numbers[id]; {
			case !ok:
				if strangers++; strangers == 1 {
					stranger = id.String()
				}
			case rows[sample].line > 0:
				return table.Problemf(b.Line(i), "", "sample %s is also at %s; keep one of the two", id, f.Origin().Place(rows[sample].line))
			default:
				rows[sample] = row{record: records, line: b.Line(i)}
			}
			records, c.lines = records+1, b.Line(i)
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case records == 0:
		return nil, fault.Inputf("%s has no rows", f.Name)
	case strangers == records:
		return nil, fault.Inputf("no row of %s has the FID and IID of a sample of %s: the first row has %s, and the first sample %s", f.Name, fam.Name, stranger, c.samples[0].ID)
	case strangers > 0:
		c.Notices = append(c.Notices, fmt.Sprintf("passed over %s of %s with no match in %s, such as %s", human.Plural(strangers, "row"), f.Name, fam.Name, stranger))
	}
	return rows, nil
}

func (c *Cohort) listRows(matched []row, everyone bool) {
	var unmatched []int
	for i, r := range matched {
		if r.sample = uint32(i); r.line == 0 {
			unmatched, r.record, r.line = append(unmatched, i), noRecord, c.lines+1+int64(i)
		}
		if r.record != noRecord || everyone {
			c.rows = append(c.rows, r)
		}
	}
	if unmatched == nil {
		return
	}
	fate := "left out"
	if everyone {
		fate = "took every covariate as missing for"
	}
	c.Notices = append(c.Notices, fmt.Sprintf("%s %s of %s with no match in %s, such as %s",
		fate, human.Plural(len(unmatched), "sample"), c.files.sets[0].fam.Name, c.files.phenotypes.Name, c.samples[unmatched[0]].ID))
}

// SamplesByLine returns the number of the sample on each line of the Table.
func (c *Cohort) SamplesByLine() map[int64]uint32 {
	samples := make(map[int64]uint32, len(c.rows))
	for _, r := range c.rows {
		samples[r.line] = r.sample
	}
	return samples
}
