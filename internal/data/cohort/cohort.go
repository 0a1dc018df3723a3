package cohort

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// A Cohort is open PLINK data.
type Cohort struct {
	// Table has a row for each sample, in the order of the .fam file, with the columns of IDs and those of the phenotypes.
	Table *source.File
	// Notices say which samples and phenotypes had no partner.
	Notices []string

	files    *Files
	samples  []plink.Sample
	variants []schema.Variant
	beds     Beds
	// rows lists those of the Table. lines counts those of the file that it is made from.
	rows  []row
	lines int64
}

// A row pairs a sample with the record, and the line, that its phenotypes are in.
type row struct {
	sample uint32
	record int
	line   int64
}

// noRecord is the record of a sample that has no phenotypes. Its line is made up, past the end of the file.
const noRecord = -1

// Open reads all but the calls, and checks that the files belong together. Without everyone, the Table leaves out
// the samples that the phenotypes lack.
func Open(ctx context.Context, files *Files, hints source.Hints, everyone bool) (*Cohort, error) {
	c := &Cohort{files: files}
	for _, s := range files.sets {
		if err := c.addSet(ctx, s); err != nil {
			return nil, err
		}
	}
	if files.phenotypes == nil {
		c.tabulateFam()
		return c, nil
	}
	return c, c.join(ctx, hints, everyone)
}

func (c *Cohort) addSet(ctx context.Context, s set) error {
	samples, err := parse(ctx, s.fam, plink.ParseFam)
	if err != nil {
		return err
	}
	if c.samples == nil {
		c.samples, c.beds.Samples = samples, len(samples)
	} else if err := c.checkSamples(s.fam, samples); err != nil {
		return err
	}
	variants, err := parse(ctx, s.bim, plink.ParseBim)
	if err != nil {
		return err
	}
	if err := checkSize(s, len(samples), len(variants)); err != nil {
		return err
	}
	if err := checkPadding(ctx, s, len(samples)); err != nil {
		return err
	}
	c.beds.Files, c.beds.Firsts = append(c.beds.Files, s.bed), append(c.beds.Firsts, len(c.variants))
	c.variants = append(c.variants, variants...)
	return nil
}

func parse[T plink.Sample | schema.Variant](ctx context.Context, f *source.File, parser func(string) ([]T, *table.Problem)) ([]T, error) {
	stored, err := f.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	section := stored.Section(0)
	defer section.Close()
	text, err := io.ReadAll(section)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", f.Name, err)
	}
	items, problem := parser(string(text))
	if problem != nil {
		return nil, lineOf(f).Explain(problem)
	}
	return items, nil
}

func lineOf(f *source.File) table.Origin { return table.Origin{File: f.Name, Unit: "line"} }

// place words where a variant is listed.
func (c *Cohort) place(variant int) string {
	set := c.beds.fileOf(variant)
	return lineOf(c.files.sets[set].bim).Place(int64(variant - c.beds.Firsts[set] + 1))
}

// Choose returns the variants that become features: all but those whose id or feature name is to be dropped. It
// also returns the names that were no variant's.
func (c *Cohort) Choose(drop []string) (variants []schema.Variant, picks []plink.Pick, others []string, err error) {
	used := make(map[string]bool, len(drop))
	for _, name := range drop {
		used[name] = false
	}
	seen := make(map[string]int, len(c.variants))
	for i, v := range c.variants {
		name, kept := v.Name(), true
		for _, key := range [...]string{v.ID, name} {
			if _, ok := used[key]; ok {
				used[key], kept = true, false
			}
		}
		if !kept {
			continue
		}
		if earlier, ok := seen[name]; ok {
			return nil, nil, nil, fault.Inputf("%s: variant %s with allele %s is also at %s; give each variant an id of its own (plink2 --set-all-var-ids), or leave both out with --drop %s",
				c.place(i), table.Quote(v.ID), table.Quote(v.Counted), c.place(earlier), table.ShellWord(v.ID))
		}
		seen[name], variants, picks = i, append(variants, v), append(picks, plink.Pick{Variant: i})
	}
	if len(picks) == 0 {
		return nil, nil, nil, fault.Inputf("--drop leaves none of the variants of %s", c.bims())
	}
	return variants, picks, slices.DeleteFunc(slices.Clone(drop), func(name string) bool { return used[name] && !c.hasColumn(name) }), nil
}

func (c *Cohort) hasColumn(name string) bool {
	return slices.Contains(c.Table.Fields, table.Field{Name: name})
}

func (c *Cohort) bims() string {
	var names []string
	for _, s := range c.files.sets {
		names = append(names, s.bim.Name)
	}
	return table.List(names)
}

// Match finds the variants of a training set or a model, and notes which have their alleles the other way round.
func (c *Cohort) Match(wanted []schema.Variant) ([]plink.Pick, error) {
	picks, notices, err := plink.Match(wanted, c.variants, c.bims(), c.place)
	c.Notices = append(c.Notices, notices...)
	return picks, err
}
