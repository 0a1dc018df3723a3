package ingest

import (
	"context"
	"fmt"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cohort"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// variantsColumn names the column of genotypes in a schema.
const variantsColumn = "(variants)"

// openCohort is probe for PLINK data. The table of phenotypes becomes the conversion's one file.
func (c *conversion) openCohort(ctx context.Context, files *cohort.Files, hints source.Hints) (err error) {
	if c.cohort, err = cohort.Open(ctx, files, hints, false); err == nil {
		c.files = []*source.File{c.cohort.Table}
	}
	return err
}

// cohortData is the design.DataSet of a cohort's table, which adds the genotypes as it packs.
type cohortData struct {
	spilledData
	opts     *Options
	recipe   *design.Recipe
	variants []schema.Variant
	picks    []plink.Pick
	// fills is nil unless the variants take another data set's means.
	fills   []float64
	summary cohort.Summary
}

// convertCohort decides the schema of the table, and adds the variants to it.
func (c *conversion) convertCohort(ctx context.Context, opts Options, hints source.Hints) (*shard.Manifest, error) {
	d := &cohortData{spilledData: spilledData{ctx, c}, opts: &opts}
	var err error
	if d.variants, d.picks, opts.Drop, err = c.cohort.Choose(opts.Drop); err != nil {
		return nil, err
	}
	for _, id := range []string{cohort.FID, cohort.IID} {
		if !slices.Contains(hints.Names, id) {
			opts.Drop = append(opts.Drop, id)
		}
	}
	if !slices.Contains(opts.NotMissing, plink.Missing) {
		opts.Missing = append(slices.Clip(opts.Missing), plink.Missing)
	}
	opts.NotMissing = slices.DeleteFunc(slices.Clone(opts.NotMissing), func(word string) bool { return word == plink.Missing })
	s, err := design.NewSetup([]design.Heading{headingOf(c.cohort.Table)}, 0, opts.choices())
	if err != nil {
		return nil, opts.suggestPhenotypes(err)
	}
	s.HasGenotypes, d.recipe, c.meter.total = true, &s.Recipe, c.cohort.Bytes(len(d.picks))
	m, err := design.Assemble(d, s, c.cohort.Table.Name, opts.ShardRows)
	if err != nil {
		if c.index.rows == 0 {
			err = opts.suggestPhenotypes(err)
		}
		return nil, err
	}
	warnOfZeros(m)
	return m, d.addVariants(m)
}

// suggestPhenotypes adds to an error about the columns of a cohort that has only those of its .fam file.
func (o *Options) suggestPhenotypes(err error) error {
	if o.Phenotypes != "" || !fault.IsInput(err) {
		return err
	}
	return fault.Inputf("%w; labels and covariates that the .fam file lacks come from --phenotypes FILE", err)
}

// warnOfZeros points out a label that may follow PLINK's coding of cases, and may as well be a count.
func warnOfZeros(m *shard.Manifest) {
	if l := &m.Labels; l.Integer && !l.Categorical && l.Min == 0 && l.Max == 2 && len(l.Classes) == 3 {
		m.Warnings = append(m.Warnings, fmt.Sprintf("the label %s has the values 0, 1 and 2; if those are PLINK's missing, control and case, pass --map-label 0:NA", table.Quote(m.Schema.Label)))
	}
}

// cohortLike returns the data of a validation set, which must have genotypes if the training set has them, and else is nil.
func (c *conversion) cohortLike(ctx context.Context, r *reader, training *shard.Manifest) (*cohortData, error) {
	variants := training.Schema.Variants()
	if variants == nil {
		return nil, nil
	}
	if c.cohort == nil {
		return nil, fault.Inputf("%s is not a PLINK .bed file, which a model of genotypes is validated on", c.name)
	}
	recipe, err := r.recipeFor(c.cohort.Table)
	if err != nil {
		return nil, r.opts.suggestPhenotypes(err)
	}
	recipe.NumericLabel = training.Labels.Numeric
	end := training.Schema.FirstDerived()
	d := &cohortData{spilledData: spilledData{ctx, c}, opts: r.opts, recipe: &recipe, variants: variants, fills: training.Stats.Mean[end-len(variants) : end]}
	d.picks, err = c.cohort.Match(variants)
	c.meter.total = c.cohort.Bytes(len(d.picks))
	return d, err
}

// withoutVariants returns the part of a data set's manifest that its table gave.
func withoutVariants(m *shard.Manifest) *shard.Manifest {
	n, end := len(m.Schema.Variants()), m.Schema.FirstDerived()
	if n == 0 {
		return m
	}
	rest := *m
	rest.Schema, rest.Features = m.Schema.WithDerived(m.Schema.Derived), m.Features-n
	rest.Schema.Columns = m.Schema.Columns[:len(m.Schema.Columns)-1]
	rest.Stats = packed.Stats{Mean: cut(m.Stats.Mean, end-n, end), Std: cut(m.Stats.Std, end-n, end), Density: cut(m.Stats.Density, end-n, end)}
	return &rest
}

func cut[T float32 | float64](values []T, from, to int) []T {
	return slices.Concat(values[:from], values[to:])
}

// addVariants is the inverse of withoutVariants.
func (d *cohortData) addVariants(m *shard.Manifest) error {
	first, own := m.Schema.FirstDerived(), &d.summary.Stats
	m.Schema = m.Schema.WithDerived(m.Schema.Derived)
	m.Schema.Columns = append(slices.Clip(m.Schema.Columns), schema.Column{Name: variantsColumn, Kind: schema.Genotypes, Variants: d.variants})
	if err := m.Schema.Validate(); err != nil {
		return fault.Inputf("%w", err)
	}
	m.Format, m.Features, m.Nonzeros = packed.Format, m.Schema.Features(), m.Nonzeros+d.summary.Nonzeros
	m.Stats = packed.Stats{
		Mean: slices.Insert(m.Stats.Mean, first, own.Mean...), Std: slices.Insert(m.Stats.Std, first, own.Std...),
		Density: slices.Insert(m.Stats.Density, first, own.Density...),
	}
	if m.Notices = slices.Concat(d.cohort.Notices, m.Notices); d.summary.Missing > 0 {
		m.Notices = append(m.Notices, fmt.Sprintf("filled %s with the variant's training mean", human.Plural(d.summary.Missing, "missing call")))
	}
	return nil
}

func (d *cohortData) Pack(t design.Part, total *pack.Summary) error {
	return d.pack(t, total, t.Target.Schema.FirstDerived())
}

// pack gives the variants the features from first on, and moves the table's later ones up.
func (d *cohortData) pack(t design.Part, total *pack.Summary, first int) error {
	t.Plan = t.Plan.WithGenotypes(len(d.picks), d.opts.ShardRows)
	whole := cohort.Transposition{Picks: d.picks, Plan: t.Plan, Fills: d.fills}
	var err error
	if whole.Samples, whole.Weights, err = d.labelled(); err != nil {
		return err
	}
	if int64(len(whole.Samples)) != t.Plan.Rows {
		return fault.Inputf("%s changed while it was being read; run again once it is complete", d.cohort.Table.Name)
	}
	tasks := d.cohort.Split(whole)
	d.tiles = &cohort.Tiles{First: first}
	for _, t := range tasks {
		t.Spill = d.workPath("tiles")
		d.tiles.Paths, d.tiles.Variants = append(d.tiles.Paths, t.Spill), append(d.tiles.Variants, len(t.Picks))
	}
	err = d.run(d.ctx, stage{
		count: len(tasks),
		work:  func(i int) int64 { return readShare * d.cohort.Bytes(len(tasks[i].Picks)) },
		task:  func(i int) task { return task{Transpose: tasks[i]} },
		use: func(_ int, r *result) error {
			if d.opts.NoImpute && r.Transpose.Missing > 0 {
				return d.cohort.RefuseMissing(r.Transpose.FirstMissing)
			}
			d.summary.Append(r.Transpose)
			return nil
		},
	})
	if err != nil {
		return err
	}
	return d.spilledData.Pack(t, total)
}

// labelled returns the sample of each row that the recipe keeps, and the rows' weights if they have any.
func (d *cohortData) labelled() (samples []uint32, weights []float64, err error) {
	f, byLine, cleaner := d.cohort.Table, d.cohort.SamplesByLine(), design.NewCleaner(d.recipe)
	_, err = f.Read(d.ctx, source.Reading{Selection: d.recipe.Selection}, func(raw *table.Batch) error {
		b, err := cleaner.Clean(raw)
		if err != nil {
			return err
		}
		for row := range b.Rows {
			samples = append(samples, byLine[b.Line(row)])
		}
		if d.recipe.Weight != "" {
			weights = append(weights, b.Find(d.recipe.Weight).Numbers...)
		}
		return nil
	})
	return samples, weights, err
}

// modelVariants returns the columns of a model's schema that count an allele: their variants, and their names.
func modelVariants(s *schema.Schema) (variants []schema.Variant, columns []plink.Column) {
	for i := range s.Columns {
		if c := &s.Columns[i]; c.Variant != nil {
			variants, columns = append(variants, *c.Variant), append(columns, plink.Column{Name: c.Name})
		}
	}
	return variants, columns
}

// readCohort is readAll for PLINK data, whose one file is the table with the model's variants as further columns.
// A prediction is made for every sample, so that they line up with the .fam file.
func (s *streamer) readCohort(ctx context.Context, files *cohort.Files) error {
	c, err := cohort.Open(ctx, files, s.hints, !s.want.Label)
	if err != nil {
		return err
	}
	variants, columns := modelVariants(s.schema)
	picks, err := c.Match(variants)
	if err != nil {
		return err
	}
	for k := range columns {
		columns[k].Pick = picks[k]
	}
	c.AddColumns(columns)
	recipe, err := s.recipeFor(c.Table)
	if err != nil {
		return s.opts.suggestPhenotypes(err)
	}
	s.notices = append(s.notices, c.Notices...)
	return s.read(ctx, c.Table, &recipe, new(int64))
}

// pickVariants has a probed shard folder give the variants of the model as columns, if it holds any.
func (s *streamer) pickVariants(f *source.File, held []schema.Variant) error {
	if held == nil {
		return nil
	}
	variants, columns := modelVariants(s.schema)
	picks, notices, err := plink.Match(variants, held, f.Name, func(variant int) string { return fmt.Sprintf("%s, variant %d", f.Name, variant+1) })
	for k, pick := range picks {
		columns[k].Pick, f.Fields = pick, append(f.Fields, table.Field{Name: columns[k].Name})
	}
	f.Variants, s.notices = columns, append(s.notices, notices...)
	return err
}
