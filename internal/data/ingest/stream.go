package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/encode"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// A Row is one encoded row of a stream.
type Row struct {
	// Features is ascending, and Values has no zeros.
	Features []uint32
	Values   []float64
	// Label is NaN where the label is text, or was not asked for.
	Label float64
	// Offset includes the logarithm of the exposure.
	Weight, Offset float64
	ID             string

	class string
}

// Class returns the label as shard.Class names it.
func (r *Row) Class() string {
	if r.class == "" {
		return cell.Format(r.Label)
	}
	return r.class
}

// Remarks are what a stream has to say of its data.
type Remarks struct {
	// Notices say how the data differed from what the schema expects, and Warnings name likely mistakes in it.
	Notices, Warnings []string
}

// Stream yields the rows of any data in order, encoded under a schema. A row is valid during the call. After an
// error, the rows that were yielded may be wrong as well as too few.
func Stream(ctx context.Context, inputs []string, s *schema.Schema, opts Options, want Want, yield func(*Row) error) (Remarks, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	r, err := newReader(s, &opts, want)
	if err != nil {
		return Remarks{}, err
	}
	in, err := find(ctx, inputs, &opts)
	if err != nil {
		return Remarks{}, err
	}
	st := streamer{reader: r, yield: yield}
	if in.cohort != nil {
		err = st.readCohort(ctx, in.cohort)
	} else {
		err = st.readAll(ctx, in.files)
	}
	if err := in.unchanged(ctx, err); err != nil {
		return Remarks{}, err
	}
	return Remarks{slices.Concat(fileNotices(in.files, st.quirks), st.notices, st.unlabeled.Notices(), st.tally.Notices()), st.warnings}, nil
}

// CheckLabels reads the labels of a data set again, and returns the first error of check with its place.
func CheckLabels(ctx context.Context, inputs []string, s *schema.Schema, opts Options, check func(label float64) error) error {
	opts.Label, opts.Weight = "", ""
	_, err := Stream(ctx, inputs, s, opts, Want{Label: true, Check: check, Rate: true}, func(*Row) error { return nil })
	return err
}

type streamer struct {
	*reader
	yield             func(*Row) error
	tally             encode.Tally
	unlabeled         design.Unlabeled
	quirks            table.Quirks
	notices, warnings []string
}

func (s *streamer) readAll(ctx context.Context, files []*source.File) (err error) {
	// Every file is matched first, so that a wrong one is refused before any row is given out.
	recipes := make([]design.Recipe, len(files))
	for i, f := range files {
		if err := f.Probe(ctx, s.hints); err != nil {
			return err
		}
		if f.Format == source.Shards {
			m, err := f.ShardManifest()
			if err != nil {
				return err
			}
			s.noteUnmarked(f, m)
			if err := s.pickVariants(f, m.Schema.Variants()); err != nil {
				return err
			}
		}
		if len(f.Fields) > 0 {
			if recipes[i], err = s.recipeFor(f); err != nil {
				return err
			}
		}
	}
	for i, f := range files {
		if len(f.Fields) == 0 {
			continue
		}
		var done int64
		if err := withPlainQuotes(files[i:i+1], func() error { return s.read(ctx, f, &recipes[i], &done) }); err != nil {
			return err
		}
	}
	return nil
}

// noteUnmarked points out the model's features for missing numbers that a shard folder cannot set.
func (s *streamer) noteUnmarked(f *source.File, m *shard.Manifest) {
	var names []string
	for _, c := range s.schema.Columns {
		if c.Kind != schema.Missing {
			continue
		}
		if _, marked := m.Schema.FeatureIndex(c.Name + "=" + cell.MissingLevel); !marked {
			names = append(names, c.Name)
		}
	}
	if names != nil {
		s.notices = append(s.notices, fmt.Sprintf("%s does not record which cells of %s were missing, so all count as present; if some were, score the raw data", f.Name, table.QuoteList(names)))
	}
}

// read yields a file's rows past the line that done gives, and keeps that up to date.
func (s *streamer) read(ctx context.Context, f *source.File, rec *design.Recipe, done *int64) error {
	cleaner, rows := design.NewCleaner(rec), newRowEncoder(s.schema, rec, &s.tally)
	reading := source.Reading{Split: f.Whole(), Selection: rec.Selection, Threads: min(runtime.GOMAXPROCS(0), maxParsers)}
	extent, err := f.Read(ctx, reading, func(raw *table.Batch) error {
		if raw.Before < *done {
			raw.KeepPast(*done)
		}
		*done = max(*done, raw.Before+raw.Span)
		b, err := cleaner.Clean(raw)
		if err != nil {
			return err
		}
		vectors, err := rows.encode(b)
		if err != nil {
			return err
		}
		return s.emit(b, vectors, rec)
	})
	s.unlabeled.Merge(cleaner.Unlabeled)
	s.quirks |= extent.Quirks
	if problem, ok := errors.AsType[*table.Problem](err); ok {
		return explain(problem, f.Origin(), f)
	}
	if t := cleaner.Total; t.Text != "" && t.Column != rec.Label {
		if _, isLevel := s.schema.FeatureIndex(t.Column + "=" + t.Text); !isLevel {
			s.warnings = append(s.warnings, fmt.Sprintf("%s: the last row looks like a row of totals, as it says %s in column %s; it was scored like the others, so delete it if it is one",
				f.Origin().Place(cleaner.TotalLine), table.Quote(t.Text), table.Quote(t.Column)))
		}
	}
	return err
}

func (s *streamer) emit(b *table.Batch, vectors *table.Column, rec *design.Recipe) error {
	find := func(name string) *table.Column {
		if name == "" {
			return nil
		}
		return b.Find(name)
	}
	label, weight, id := find(rec.Label), find(rec.Weight), find(s.want.ID)
	offsets := design.Offsets(b, rec.Offset, rec.Exposure)
	var labels []float64
	if label != nil {
		if labels = label.Numbers; label.Form == table.Text {
			labels = design.ByWord(label, labelNumber)
		}
		if row := slices.IndexFunc(labels, func(y float64) bool { return math.IsInf(y, 0) }); row >= 0 {
			return table.Problemf(b.Line(row), label.Name, "the label is infinite; replace it with a finite number, or leave the cell empty")
		}
		for row := 0; s.want.Check != nil && row < b.Rows; row++ {
			if err := s.want.Check(labels[row]); err != nil {
				return table.Problemf(b.Line(row), label.Name, "%v", err)
			}
		}
	}
	row := Row{Label: math.NaN(), Weight: 1}
	for i := range b.Rows {
		start, end := vectors.Start(i), vectors.Ends[i]
		row.Features, row.Values = vectors.Indices[start:end], vectors.Numbers[start:end]
		if label != nil {
			if row.Label = labels[i]; label.Form == table.Text {
				row.class = label.Cell(i)
			}
		}
		if weight != nil {
			row.Weight = weight.Numbers[i]
		}
		if offsets != nil {
			row.Offset = offsets[i]
		}
		if id != nil {
			row.ID = id.Cell(i)
		}
		if err := s.yield(&row); err != nil {
			return err
		}
	}
	return nil
}

func labelNumber(class string) float64 {
	if value, ok := cell.Number(class); ok {
		return value
	}
	return math.NaN()
}

// A rowEncoder turns clean batches into one vector of features a row.
type rowEncoder struct {
	encoder *encode.Encoder
	entries []pack.Entry
	vectors table.Column
}

func newRowEncoder(s *schema.Schema, rec *design.Recipe, tally *encode.Tally) *rowEncoder {
	e := &rowEncoder{encoder: encode.New(s, rec.Names)}
	e.encoder.Tally = tally
	return e
}

// encode returns a column that is valid until the next call.
func (e *rowEncoder) encode(b *table.Batch) (_ *table.Column, err error) {
	e.encoder.Load(b)
	if e.entries, err = e.encoder.Append(e.entries[:0], 0, 0, b.Rows); err != nil {
		return nil, err
	}
	encode.ByRow(e.entries, b.Rows, &e.vectors)
	return &e.vectors, nil
}
