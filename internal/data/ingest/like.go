package ingest

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/encode"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// RunLike is Run for a validation set: it encodes any data, a shard folder too, with the schema and
// the classes of a training set.
func RunLike(ctx context.Context, inputs []string, outDir string, opts Options, training *shard.Manifest, executor Executor, progress func(done, total int64)) (*shard.Manifest, error) {
	// The schema names the columns with roles, and lets a file do without the weights.
	reading := opts
	reading.Label, reading.Weight, reading.Offset, reading.Exposure = "", "", "", ""
	whole := training
	training = withoutVariants(whole)
	var classes []string
	for _, class := range training.Labels.Classes {
		classes = append(classes, class.Name)
	}
	r, err := newReader(training.Schema, &reading, Want{Label: true, Classes: classes})
	if err != nil {
		return nil, err
	}
	c := &conversion{executor: executor, meter: meter{report: progress}}
	return c.write(ctx, inputs, outDir, opts, r.hints, func() (*shard.Manifest, error) {
		ranked := classes
		if training.Labels.Numeric {
			ranked = nil
		}
		genotypes, err := c.cohortLike(ctx, r, whole)
		if err != nil {
			return nil, err
		}
		seen, err := c.scanLike(ctx, r, design.Target{Schema: r.schema.WithDerived(training.Schema.Derived), Classes: ranked, Shares: levelShares(training, &opts)})
		switch {
		case err != nil:
			return nil, err
		case len(seen.Unknown) > 0:
			return nil, fault.Inputf("%s: %w", c.name, UnknownLabels(slices.Sorted(maps.Keys(seen.Unknown)), classes))
		case seen.Counts.Rows == 0:
			return nil, design.NoRows(c.name, training.Schema.Label, c.unlabeled.Rows)
		}
		work := design.Part{Plan: pack.NewPlan(training.Schema, seen.Counts, opts.ShardRows), Names: encodedNames}
		work.Target.Schema = encodedSchema(training.Features)
		total := pack.NewSummary(training.Features)
		if genotypes != nil {
			err = genotypes.pack(work, total, training.Schema.FirstDerived())
		} else {
			err = spilledData{ctx, c}.Pack(work, total)
		}
		if err != nil {
			return nil, err
		}
		m, err := total.Manifest(training.Schema, ranked)
		if err != nil {
			return nil, err
		}
		if m.Notices = append(c.unlabeled.Notices(), seen.Tally.Notices()...); genotypes != nil {
			err = genotypes.addVariants(m)
		}
		return m, err
	})
}

// leastShare bounds the values that an unseen level gives a row, at 256. The rarer levels are left out: they
// move the mean little, and seldom have a coefficient.
const leastShare = 1.0 / 256

// levelShares lets a validation set score an unseen level as the finished model will: by the mean of the
// levels' coefficients over the training rows.
func levelShares(training *shard.Manifest, opts *Options) map[string][]encode.Share {
	shares := map[string][]encode.Share{}
	first := 0
	for i := range training.Schema.Columns {
		c := &training.Schema.Columns[i]
		for k := range c.Levels {
			if share := training.Stats.Mean[first+k]; share >= leastShare && !opts.firstEdition {
				shares[c.Name] = append(shares[c.Name], encode.Share{Level: uint32(k), Value: share})
			}
		}
		first += c.Features()
	}
	return shares
}

// A likeness is what encoding some rows under another data set's schema showed.
type likeness struct {
	Counts pack.Counts
	Tally  encode.Tally
	// Unknown holds some of the labels that the training set lacks.
	Unknown map[string]bool
}

func (l *likeness) addUnknown(label string) {
	if l.Unknown == nil {
		l.Unknown = map[string]bool{}
	}
	if len(l.Unknown) < cell.MaxClasses {
		l.Unknown[label] = true
	}
}

func (c *conversion) scanLike(ctx context.Context, r *reader, like design.Target) (*likeness, error) {
	var err error
	recipes := make([]design.Recipe, len(c.files))
	for i, f := range c.files {
		if recipes[i], err = r.recipeFor(f); err != nil {
			return nil, err
		}
		recipes[i].NumericLabel = like.Classes == nil
	}
	total := &likeness{}
	return total, c.scan(ctx,
		func(file int) scanTask { return scanTask{Recipe: recipes[file], Like: &like} },
		func(r *scanResult, _ table.Origin) {
			total.Counts.Add(r.Like.Counts)
			total.Tally.Merge(&r.Like.Tally)
			for label := range r.Like.Unknown {
				total.addUnknown(label)
			}
		})
}

// Rows that are already encoded are spilled as these columns, which encodedSchema packs as they are.
var encodedNames = []string{"", "label", "offset", "weight"}

func encodedSchema(features int) *schema.Schema {
	s := schema.Indexed(0, features)
	s.Label, s.Offset, s.Weight = encodedNames[1], encodedNames[2], encodedNames[3]
	return s
}

// likeDigester returns what encodes a clean batch into the columns of encodedNames.
func likeDigester(t *design.Target, rec *design.Recipe, seen *likeness) digester {
	rows := newRowEncoder(t.Schema, rec, &seen.Tally)
	rows.encoder.Shares = t.Shares
	return func(b *table.Batch) (*table.Batch, error) {
		vectors, err := rows.encode(b)
		if err != nil {
			return nil, err
		}
		seen.Counts.Rows += int64(b.Rows)
		seen.Counts.Count(vectors.Numbers)
		label := b.Find(rec.Label)
		labels := t.Labels(label)
		for row, y := range labels {
			if math.IsInf(y, 0) {
				seen.addUnknown(label.Cell(row))
			}
		}
		offsets, weights := design.Offsets(b, rec.Offset, rec.Exposure), slices.Repeat([]float64{1}, b.Rows)
		if offsets == nil {
			offsets = make([]float64, b.Rows)
		}
		if rec.Weight != "" {
			weights = b.Find(rec.Weight).Numbers
		}
		return &table.Batch{Rows: b.Rows, Columns: []table.Column{*vectors, {Numbers: labels}, {Numbers: offsets}, {Numbers: weights}}}, nil
	}
}

// UnknownLabels is the error for labels that training never saw. It shows how to map them to the known.
func UnknownLabels(found, known []string) error {
	const shown = 4
	escape := strings.NewReplacer(":", `\:`).Replace
	plain := func(label string) string { return strings.ToLower(strings.Trim(label, ` ."'`)) }
	var flags []string
	for _, label := range found[:min(len(found), shown)] {
		to := "LABEL"
		if i := slices.IndexFunc(known, func(class string) bool { return plain(class) == plain(label) }); i >= 0 {
			to = escape(known[i])
		}
		flags = append(flags, "--map-label "+table.ShellWord(escape(label)+":"+to))
	}
	expected := "numbers"
	if len(known) > 0 {
		expected = table.QuoteList(known)
	}
	return fault.Inputf("the data has labels that training never saw: %s; it saw %s; map them with %s", table.QuoteList(found), expected, strings.Join(flags, " "))
}
