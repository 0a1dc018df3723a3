package ingest

import (
	"slices"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// A dataSet is rows that can be gone through: files and their spill, or records in memory.
type dataSet interface {
	// profile reads all rows by the setup's recipe, and counts those with no label.
	profile(s *setup) (t *profile.Table, unlabeled int64, err error)
	// means and pack do t for every part of its plan, and merge the results in order.
	means(t partTask, merge func([]pack.Moments)) error
	pack(t partTask, total *pack.Summary) error
}

// assemble takes a data set through the steps that are the same wherever its rows are.
func assemble(data dataSet, s *setup, name string, shardRows int64) (*shard.Manifest, error) {
	t, unlabeled, err := settledProfile(data, s)
	if err != nil {
		return nil, err
	}
	if t.Rows == 0 {
		return nil, noRows(name, s.rules.Label, unlabeled)
	}
	d, err := t.Decide(&s.rules)
	if err != nil {
		return nil, err
	}
	notices := slices.Concat(s.notices, unlabeledNotice(unlabeled), d.Notices())
	if d.Schema.Features() == 0 {
		// A lone column of text is more likely whole lines, split at the wrong separator, than labels.
		if len(t.Columns) == 1 && 2*int64(len(d.Classes)) > t.Rows {
			return nil, fault.Inputf("%s has only one column, %s; if its fields were not told apart, pass --separator", name, table.Quote(s.rules.Label))
		}
		notices = append(notices, "found no features beside the label, so a model can have only an intercept")
	}
	d.Schema.Positions = s.positions
	work := partTask{Plan: pack.NewPlan(d.Schema, d.Census, shardRows), Names: s.recipe.Names, Target: target{d.Schema, d.Classes}}
	if err := impute(data, work, d); err != nil {
		return nil, err
	}
	total := pack.NewSummary(work.Plan.Features)
	if err := data.pack(work, total); err != nil {
		return nil, err
	}
	m, err := total.Manifest(d.Schema, d.Classes)
	if err != nil {
		return nil, err
	}
	if !s.rules.NoImpute {
		fillComplete(m)
	}
	m.Notices = notices
	return m, nil
}

// settledProfile reads the data again in the rare cases where all the rows show that the first of them
// gave a wrong idea of how to read a column.
func settledProfile(data dataSet, s *setup) (*profile.Table, int64, error) {
	for {
		t, unlabeled, err := data.profile(s)
		if err != nil {
			return nil, 0, err
		}
		unspelled, placeholders := t.Unspelled(), t.HasPlaceholders(s.rules.Label)
		if len(unspelled) == 0 && !placeholders {
			return t, unlabeled, nil
		}
		for _, name := range unspelled {
			s.recipe.Selection[name] = true
		}
		s.recipe.NumericLabel = s.recipe.NumericLabel || placeholders
	}
}

func noRows(name, label string, unlabeled int64) error {
	if unlabeled > 0 {
		return fault.Inputf("none of the %d rows of %s has a label in column %s; name the right column with --label", unlabeled, name, table.Quote(label))
	}
	return fault.Inputf("%s has no rows", name)
}

// impute gives each incomplete column the weighted mean of the cells that it has.
func impute(data dataSet, work partTask, d *profile.Decision) error {
	if len(d.Incomplete) == 0 {
		return nil
	}
	work.Incomplete = d.Incomplete
	moments := make([]pack.Moments, len(d.Incomplete))
	err := data.means(work, func(part []pack.Moments) {
		for k := range part {
			moments[k].Merge(part[k])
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
func fillComplete(m *shard.Manifest) {
	j := 0
	for i := range m.Schema.Columns {
		c := &m.Schema.Columns[i]
		if c.Kind == schema.Number && c.Fill == nil {
			c.Fill = new(m.Stats.Mean[j])
		}
		j += c.Features()
	}
}
