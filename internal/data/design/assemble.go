// Package design turns a table into a design matrix: it chooses the columns, cleans and profiles their
// cells, decides a schema, and has the rows encoded and packed.
//
// It knows nothing of files. Package ingest takes files through these steps, and FromRecords a table in memory.
package design

import (
	"fmt"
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
	// Profile reads all rows by the setup's recipe, and counts those with no label.
	Profile(s *Setup) (t *profile.Table, unlabeled int64, err error)
	// Means and Pack do t for every part of its plan, and merge the results in order.
	Means(t Part, merge func([]pack.Moments)) error
	Pack(t Part, total *pack.Summary) error
}

// Assemble takes a data set through the steps that are the same wherever its rows are.
func Assemble(data DataSet, s *Setup, name string, shardRows int64) (*packed.Manifest, error) {
	t, unlabeled, err := settledProfile(data, s)
	if err != nil {
		return nil, err
	}
	if t.Rows == 0 {
		return nil, NoRows(name, s.Rules.Label, unlabeled)
	}
	d, err := t.Decide(&s.Rules)
	if err != nil {
		return nil, err
	}
	notices := slices.Concat(s.notices, UnlabeledNotice(unlabeled), d.Notices())
	if d.Schema.Features() == 0 {
		// A lone column of text is more likely whole lines, split at the wrong separator, than labels.
		if len(t.Columns) == 1 && 2*int64(len(d.Classes)) > t.Rows {
			return nil, fault.Inputf("%s has only one column, %s; if its fields were not told apart, pass --separator", name, table.Quote(s.Rules.Label))
		}
		notices = append(notices, "found no features beside the label, so a model can have only an intercept")
	}
	d.Schema.Positions = s.positions
	work := Part{Plan: pack.NewPlan(d.Schema, d.Counts, shardRows), Names: s.Recipe.Names, Target: Target{d.Schema, d.Classes}}
	if err := impute(data, work, d); err != nil {
		return nil, err
	}
	total := pack.NewSummary(work.Plan.Features)
	if err := data.Pack(work, total); err != nil {
		return nil, err
	}
	m, err := total.Manifest(d.Schema, d.Classes)
	if err != nil {
		return nil, err
	}
	if !s.Rules.NoImpute {
		fillComplete(m)
	}
	m.Notices = notices
	return m, nil
}

// settledProfile reads the data again in the rare cases where all the rows show that the first of them
// gave a wrong idea of how to read a column.
func settledProfile(data DataSet, s *Setup) (*profile.Table, int64, error) {
	for {
		t, unlabeled, err := data.Profile(s)
		if err != nil {
			return nil, 0, err
		}
		unspelled, placeholders := t.Unspelled(), t.HasPlaceholders(s.Rules.Label)
		if len(unspelled) == 0 && !placeholders {
			return t, unlabeled, nil
		}
		for _, name := range unspelled {
			s.Recipe.Selection[name] = true
		}
		s.Recipe.NumericLabel = s.Recipe.NumericLabel || placeholders
	}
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
	err := data.Means(work, func(part []pack.Moments) {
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

// UnlabeledNotice says how many rows were left out for having no label.
func UnlabeledNotice(rows int64) []string {
	switch rows {
	case 0:
		return nil
	case 1:
		return []string{"left out 1 row with no label"}
	}
	return []string{fmt.Sprintf("left out %d rows with no label", rows)}
}
