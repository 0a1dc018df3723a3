// Package design turns a table into a design matrix: it chooses the columns, cleans and profiles their
// cells, decides a schema, and has the rows encoded and packed.
//
// It knows nothing of files. Package ingest takes files through these steps, and FromRecords a table in memory.
package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// A DataSet is rows that can be gone through: files and their spill, or records in memory.
type DataSet interface {
	// Profile reads all rows by the setup's recipe.
	Profile(s *Setup) (*Reading, error)
	// Survey and Pack do t for every part of its plan, and merge the results in order.
	Survey(t Part, merge func(*Survey)) error
	Pack(t Part, total *pack.Summary) error
}

// A Reading is what one pass over a data set showed.
type Reading struct {
	Profile   *profile.Table
	Unlabeled Unlabeled
	// Totals has an entry for each file whose last row has a cell like "Total".
	Totals []table.Total
}

// Assemble takes a data set through the steps that are the same wherever its rows are.
func Assemble(data DataSet, s *Setup, name string, shardRows int64) (*packed.Manifest, error) {
	r, err := settledProfile(data, s)
	if err != nil {
		return nil, err
	}
	d, err := decide(data, s, name, r)
	if err != nil {
		return nil, err
	}
	work := Part{Plan: pack.NewPlan(d.Schema, d.Counts, shardRows), Names: s.Recipe.Names, Target: Target{Schema: d.Schema, Classes: d.Classes, Keys: d.Keys}}
	if err := impute(data, work, d); err != nil {
		return nil, err
	}
	if err := addDerived(data, work, d, s); err != nil {
		return nil, err
	}
	work.Plan, work.Target.Schema = pack.NewPlan(d.Schema, d.Counts, shardRows), d.Schema
	total := pack.NewSummary(work.Plan.Features)
	if err := data.Pack(work, total); err != nil {
		return nil, err
	}
	m, err := total.Manifest(spread(d.Schema, s.spread), d.Classes)
	if err != nil {
		return nil, err
	}
	if m.Changes = changes(s, r, d); d.Keys.Column != "" {
		m.Split, m.Format = total.Split(d.Keys.Split), packed.Format
	}
	if !s.Rules.NoImpute {
		fillComplete(m)
	}
	m.Notices, m.Warnings = slices.Concat(s.notices, r.Unlabeled.Notices(), d.Notices()), append(d.Warnings(), totalsWarning(r.Totals, m, &s.Rules)...)
	if d.Classes != nil {
		m.Warnings = append(m.Warnings, r.Unlabeled.warnings(&s.Rules)...)
	}
	if s.Rules.FirstEdition {
		return m, nil
	}
	pack.SettleConstants(m)
	if m.Labels.Numeric && slices.Contains(s.Rules.Categorical, s.Rules.Label) {
		m.Labels.Categorical, m.Format = true, packed.Format
	}
	return m, nameBuckets(data, work, m.Schema)
}

// decide returns a decision whose schema lacks only its fill values and derived features.
func decide(data DataSet, s *Setup, name string, r *Reading) (*profile.Decision, error) {
	t := r.Profile
	if t.Rows == 0 {
		return nil, NoRows(name, s.Rules.Label, r.Unlabeled.Rows)
	}
	d, err := t.Decide(&s.Rules, s.unread)
	if err != nil {
		return nil, err
	}
	if err := listIndices(data, s.Recipe.Names, d); err != nil {
		return nil, err
	}
	if err := listTerms(data, s, d); err != nil {
		return nil, err
	}
	if err := d.Schema.Validate(); err != nil {
		return nil, fault.Inputf("%w", err)
	}
	d.Schema.Positions = s.positions
	if d.Schema.Features() == 0 && !s.HasGenotypes {
		// A lone column of text is more likely whole lines, split at the wrong separator, than labels.
		if len(t.Columns)+len(s.unread) == 1 && 2*int64(len(d.Classes)) > t.Rows && !s.typed {
			return nil, fault.Inputf("%s has only one column, %s; if its fields were not told apart, pass --separator", name, table.Quote(s.Rules.Label))
		}
		s.notices = append(s.notices, "found no features beside the label, so a model can have only an intercept")
	}
	return d, nil
}

// settledProfile reads the data again in the rare cases where all the rows show that the first of them
// gave a wrong idea of how to read a column.
func settledProfile(data DataSet, s *Setup) (*Reading, error) {
	for {
		r, err := data.Profile(s)
		if err != nil {
			return nil, err
		}
		label := s.Rules.Label
		reread := r.Profile.Unspelled(&s.Rules)
		for _, word := range s.Rules.Reclaim(r.Unlabeled.words(), r.Profile.Levels(label)) {
			if !slices.Contains(s.Recipe.LabelWords, word) {
				s.Recipe.LabelWords, reread = append(slices.Clip(s.Recipe.LabelWords), word), append(reread, label)
				s.notices = append(s.notices, fmt.Sprintf("took the label %s for a class, as the others are codes like it; --missing %s overrules this", table.Quote(word), word))
			}
		}
		// A word that the user called no missing cell is a class among numbers only if those are classes too.
		placeholders := r.Profile.HasPlaceholders(label) && (len(s.Rules.NotMissing) == 0 || !slices.Contains(s.Rules.Categorical, label))
		if len(reread) == 0 && !placeholders {
			return r, nil
		}
		for _, name := range reread {
			s.Recipe.Selection[name] = true
		}
		s.Recipe.NumericLabel = s.Recipe.NumericLabel || placeholders
	}
}

// totalsWarning covers the rows of totals that typing the columns did not refuse: those of several files, and
// those that say so in a column that is dropped.
func totalsWarning(totals []table.Total, m *packed.Manifest, rules *profile.Rules) []string {
	for _, t := range totals {
		// A level that also occurs in other rows is one like any other.
		j, isLevel := m.Schema.FeatureIndex(t.Column + "=" + t.Text)
		recurs := isLevel && math.Round(m.Stats.Mean[j]*float64(m.Rows)) > float64(len(totals))
		if !recurs && !rules.GivesType(t.Column) {
			return []string{fmt.Sprintf("the last row of a file says %s in column %s, so it looks like a row of totals; delete it", table.Quote(t.Text), table.Quote(t.Column))}
		}
	}
	return nil
}

// NoRows is the error for a data set with no labelled rows.
func NoRows(name, label string, unlabeled int64) error {
	if unlabeled > 0 {
		return fault.Inputf("none of the %d rows of %s has a label in column %s; name the right column with --label", unlabeled, name, table.Quote(label))
	}
	return fault.Inputf("%s has no rows", name)
}

// impute gives each incomplete column the weighted mean of the cells that it has.
func impute(data DataSet, work Part, d *profile.Decision) error {
	if len(d.Incomplete) == 0 {
		return nil
	}
	work.Incomplete = d.Incomplete
	moments := make([]pack.Moments, len(d.Incomplete))
	err := data.Survey(work, func(part *Survey) {
		for k, mean := range part.Means {
			moments[k].Merge(mean)
		}
	})
	if err != nil {
		return err
	}
	for i, k := 0, 0; k < len(moments); i++ {
		if c := &d.Schema.Columns[i]; c.Name == d.Incomplete[k] {
			mean := moments[k].Mean()
			if mean-mean != 0 {
				return fault.Inputf("column %s has values too large for their mean to be a float64; rescale or drop it", table.Quote(c.Name))
			}
			c.Fill = &mean
			k++
		}
	}
	return nil
}

// fillComplete gives the columns that had no missing cells their mean, for new data that has some.
func fillComplete(m *packed.Manifest) {
	j := 0
	for i := range m.Schema.Columns {
		c := &m.Schema.Columns[i]
		if c.Kind == schema.Number && c.Fill == nil {
			c.Fill = new(m.Stats.Mean[j])
		}
		j += c.Features()
	}
}
