package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/encode"
	"github.com/ppgd/ppgd/internal/data/format/libsvm"
	"github.com/ppgd/ppgd/internal/data/format/shardtable"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// A Want says which columns to read beside the features and the offset.
type Want struct {
	// Label asks for the label and the weight, and leaves out the rows with no label.
	Label bool
	// Classes lists those of the model, among which a word such as "NA" may be one.
	Classes []string
	// Check, if set, says what is wrong with a label that is a number.
	Check func(label float64) error
	// Rate leaves out the offset and the exposure.
	Rate bool
	// ID names a column to carry along as text.
	ID string
}

// A reader reads new data under a schema that is already decided.
type reader struct {
	// schema has the user's spellings of a missing cell added to the model's. It has no derived features, which a
	// scorer computes itself.
	schema *schema.Schema
	opts   *Options
	want   Want
	hints  source.Hints
}

func newReader(s *schema.Schema, opts *Options, want Want) (*reader, error) {
	hints, err := opts.hints()
	if err != nil {
		return nil, err
	}
	s = &schema.Schema{
		Label: s.Label, Weight: s.Weight, Offset: s.Offset, Exposure: s.Exposure, Positions: s.Positions, Columns: s.Columns,
		Missing: slices.Concat(s.Missing, opts.Missing),
	}
	hints.Names = append(hints.Names, s.Label, want.ID)
	for _, c := range s.Columns {
		hints.Names = append(hints.Names, c.Name)
		hints.Dense = hints.Dense || c.Name != ""
	}
	hints.Positions, hints.Missing = s.Positions, s.Missing
	return &reader{schema: s, opts: opts, want: want, hints: hints}, nil
}

// recipeFor matches the columns of a probed file with the schema's.
func (r *reader) recipeFor(f *source.File) (design.Recipe, error) {
	if err := r.checkPositions(f); err != nil {
		return design.Recipe{}, err
	}
	h := headingOf(f)
	rec := design.Recipe{Missing: r.schema.Missing}
	var err error
	if rec.Offset, rec.Exposure, err = r.offsetsOf(f); err != nil {
		return rec, err
	}
	if rec.Selection, err = encode.Select(r.schema, f.Fields); err != nil {
		return rec, fault.Inputf("%s: %w", f.Name, err)
	}
	if r.want.Label {
		if rec.Label, err = r.labelOf(f); err != nil {
			return rec, err
		}
		// New data often has no weights, and then every row counts the same.
		if rec.Weight = r.opts.Weight; rec.Weight == "" && h.Has(r.schema.Weight) {
			rec.Weight = r.schema.Weight
		}
		rec.LabelWords = cell.Reclaimed(r.want.Classes)
		if rec.LabelMap, err = r.opts.labelMap(); err != nil {
			return rec, err
		}
	}
	for _, role := range [][2]string{{"label", rec.Label}, {"weight", rec.Weight}, {"offset", rec.Offset}, {"exposure", rec.Exposure}, {"id", r.want.ID}} {
		if flag, name := role[0], role[1]; name != "" {
			if err := h.Need(flag, name); err != nil {
				return rec, err
			}
			rec.Selection[name] = rec.Selection[name] || flag == "id"
		}
	}
	rec.Settle()
	return rec, h.CheckNames(rec.Selection)
}

// offsetsOf returns the columns of a file's offsets and exposures.
func (r *reader) offsetsOf(f *source.File) (offset, exposure string, err error) {
	if r.want.Rate {
		return "", "", nil
	}
	offset, exposure = cmp.Or(r.opts.Offset, r.schema.Offset), cmp.Or(r.opts.Exposure, r.schema.Exposure)
	for _, role := range [][2]string{{"offset", offset}, {"exposure", exposure}} {
		if flag, name := role[0], role[1]; name != "" && !r.want.Label && !headingOf(f).Has(name) {
			return "", "", fmt.Errorf("%w; --rate predicts without the %s", headingOf(f).Need(flag, name), flag)
		}
	}
	if f.Format != source.Shards || offset == "" && exposure == "" {
		return offset, exposure, nil
	}
	m, err := f.ShardManifest()
	if err == nil && m.Schema.Offset != "" && m.Schema.Exposure != "" && (m.Schema.Offset != offset || m.Schema.Exposure != exposure) {
		err = fault.Inputf("%s holds only the sum of its offset and the logarithm of its exposure, which is not what this model adds; give the raw data", f.Name)
	}
	return offset, exposure, err
}

func (r *reader) labelOf(f *source.File) (string, error) {
	switch {
	case r.opts.Label != "" && (f.Format != source.Shards || headingOf(f).Has(r.opts.Label)):
		return r.opts.Label, nil
	case f.Format == source.LIBSVM:
		return libsvm.Label, nil
	case f.Format == source.Shards && r.opts.Label == "":
		m, err := f.ShardManifest()
		if err != nil || r.schema.Label != "" && m.Schema.Label != "" {
			return r.schema.Label, err
		}
		return shardtable.Label(m.Schema), nil
	case r.schema.Label != "":
		return cmp.Or(r.opts.Label, r.schema.Label), nil
	}
	return headingOf(f).DefaultLabel(r.opts.choices(), len(f.Partitions))
}

// checkPositions makes sure that a position means what it meant in training. Where a file lacks just
// the label, the columns after it take the positions that they had.
func (r *reader) checkPositions(f *source.File) error {
	have, want := f.Positions(), r.schema.Positions
	switch {
	case have == want || have == 0 || r.schema.Label == "":
		return nil
	case want == 0:
		return fault.Inputf("%s has no header, and the model finds its columns by name; add a header, or pass --header if the first line is one", f.Name)
	}
	label, err := strconv.Atoi(r.schema.Label)
	if have != want-1 || err != nil || r.want.Label {
		advice := ""
		if !r.want.Label {
			advice = fmt.Sprintf(", or %d without the label", want-1)
		}
		return fault.Inputf("%s has %d columns and no header to match them by; the model needs the %d that it was trained on%s", f.Name, have, want, advice)
	}
	for j := label - 1; j < have; j++ {
		name := strconv.Itoa(j + 2)
		f.Layout.Names[j], f.Fields[j] = name, table.Field{Name: name}
	}
	return nil
}
