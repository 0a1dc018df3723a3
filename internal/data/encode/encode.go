// Package encode turns batches into features under a schema. Training and scoring share it, so that
// they cannot treat a cell differently.
package encode

import (
	"cmp"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/data/terms"
	"github.com/ppgd/ppgd/schema"
)

// An Encoder encodes the batches of one list of columns.
type Encoder struct {
	// Tally counts what was not as the schema expects.
	Tally *Tally
	// Shares, by column, gives the values that an unseen level sets the levels' features to. Without them it
	// sets none.
	Shares map[string][]Share

	missing []string
	steps   []step
	batch   *table.Batch
	// derived is nil if there are no derived features. They are computed from the others, sorted into byRow.
	derived  *derive.Program
	byRow    table.Column
	splitter terms.Splitter
}

// A Share is the part of the training rows that had a level, which is given by its place in the column.
type Share struct {
	Level uint32
	Value float64
}

// A step encodes one column of the batch.
type step struct {
	*schema.Column
	input int
	// first is the column's first feature.
	first uint32
	// What each word of the loaded batch stands for: a number, or else a feature or none.
	values   []float64
	features []uint32
	// places inverts the Indices of a Vector.
	places map[uint32]uint32
	// terms inverts the Terms of a Text column, or is nil.
	terms map[string]uint32
}

const none = math.MaxUint32

// New returns an encoder of batches with the named columns, which include those that Select chose.
func New(s *schema.Schema, names []string) *Encoder {
	e := &Encoder{Tally: &Tally{}, missing: s.Missing, steps: make([]step, 0, len(s.Columns)), derived: derive.Compile(s)}
	inputs := make(map[string]int, len(names))
	for i, name := range names {
		inputs[name] = i
	}
	var first uint32
	for i := range s.Columns {
		c := &s.Columns[i]
		if input, ok := inputs[c.Name]; ok {
			e.steps = append(e.steps, step{Column: c, input: input, first: first, terms: indexOf(c.Terms)})
		} else {
			for _, name := range elementsOf(s, c, names) {
				j, _ := s.FeatureIndex(name)
				e.steps = append(e.steps, step{Column: &schema.Column{Name: name, Kind: schema.Number}, input: inputs[name], first: uint32(j)})
			}
		}
		first += uint32(c.Features())
	}
	slices.SortFunc(e.steps, func(a, b step) int { return cmp.Compare(a.first, b.first) })
	return e
}

// Load makes a batch the one that Append takes rows from.
func (e *Encoder) Load(b *table.Batch) {
	e.batch = b
	for i := range e.steps {
		if s := &e.steps[i]; s.hasLevels() || s.Kind == schema.Text {
			b.Columns[s.input].Spell()
		}
	}
	for i := range e.steps {
		s := &e.steps[i]
		if s.Kind == schema.Text {
			continue
		}
		s.values, s.features = s.values[:0], s.features[:0]
		for _, word := range b.Columns[s.input].Words {
			if !s.hasLevels() {
				s.values = append(s.values, wordValue(word, e.missing))
			} else if k, ok := s.find(word, e.missing); ok {
				s.features = append(s.features, s.first+uint32(k))
			} else {
				s.features = append(s.features, none)
			}
		}
	}
}

func (s *step) hasLevels() bool { return s.Kind == schema.Category || s.Kind == schema.Hashed }

// find returns the place of a cell's level. A word such as "NA" is missing unless the column has it as a level.
func (s *step) find(word string, missing []string) (int, bool) {
	level := cell.Level(word, missing)
	if level == cell.MissingLevel && word != "" && !slices.Contains(missing, word) {
		if k, ok := slices.BinarySearch(s.Levels, word); ok {
			return k, true
		}
	}
	return s.Find(level)
}

// wordValue gives an infinity for any cell that is to be refused.
func wordValue(word string, missing []string) float64 {
	if value, ok := cell.Value(word, missing); ok {
		return value
	}
	return math.Inf(1)
}

// Append adds the entries of the loaded rows from one up to another, the first of them as row at. In
// each row the features ascend. Bad input gives a *table.Problem.
func (e *Encoder) Append(entries []pack.Entry, at, from, to int) ([]pack.Entry, error) {
	r := run{entries: entries, rowOffset: uint32(at - from), from: from, to: to}
	for i := range e.steps {
		s := &e.steps[i]
		var problem *table.Problem
		switch in := &e.batch.Columns[s.input]; {
		case s.Kind == schema.Text:
			problem = e.text(&r, s, in)
		case in.Form == table.Vectors:
			problem = e.vectors(&r, s, in)
		case s.Kind == schema.Number:
			problem = e.numbers(&r, s, in)
		case s.Kind == schema.Missing:
			problem = e.absences(&r, s, in)
		default:
			e.categories(&r, s, in)
		}
		if problem != nil {
			return nil, problem
		}
	}
	if e.derived != nil {
		e.derive(&r, len(entries), at)
	}
	return r.entries, nil
}

// derive adds the derived features of a run, whose entries and rows start at the given places.
func (e *Encoder) derive(r *run, firstEntry, firstRow int) {
	rows, end := &e.byRow, firstRow+r.to-r.from
	ByRow(r.entries[firstEntry:], end, rows)
	for row := firstRow; row < end; row++ {
		from, to := rows.Start(row), rows.Ends[row]
		e.derived.Row(rows.Indices[from:to], rows.Numbers[from:to], func(feature int, value float64) {
			r.entries = append(r.entries, pack.Entry{Value: value, Feature: uint32(feature), Row: uint32(row)})
		})
	}
}

// A run is a range of rows. Adding rowOffset to a row of the batch gives its row in the entries.
type run struct {
	entries   []pack.Entry
	rowOffset uint32
	from, to  int
}

func (e *Encoder) numbers(r *run, s *step, in *table.Column) *table.Problem {
	n := len(r.entries)
	out := slices.Grow(r.entries, r.to-r.from)[:n+r.to-r.from]
	for row := r.from; row < r.to; row++ {
		v := s.number(in, row)
		if !isFinite(v) {
			if !math.IsNaN(v) || s.Fill == nil {
				return e.refuse(in, row, v)
			}
			v = *s.Fill
			e.Tally.add(filled, s.Name, "")
		}
		// Zeros come at random, so a zero is written and then written over, which takes no branch.
		out[n] = pack.Entry{Value: v, Feature: s.first, Row: uint32(row) + r.rowOffset}
		magnitude := math.Float64bits(v) << 1
		n += int((magnitude | -magnitude) >> 63)
	}
	r.entries = out[:n]
	return nil
}

func (s *step) number(in *table.Column, row int) float64 {
	if in.Form == table.Numbers {
		return in.Numbers[row]
	}
	return s.values[in.Codes[row]]
}

func (e *Encoder) absences(r *run, s *step, in *table.Column) *table.Problem {
	for row := r.from; row < r.to; row++ {
		if v := s.number(in, row); math.IsNaN(v) {
			r.entries = append(r.entries, pack.Entry{Value: 1, Feature: s.first, Row: uint32(row) + r.rowOffset})
		} else if !isFinite(v) {
			return e.refuse(in, row, v)
		}
	}
	return nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func (e *Encoder) refuse(in *table.Column, row int, v float64) *table.Problem {
	line := e.batch.Line(row)
	if math.IsNaN(v) {
		return table.Problemf(line, in.Name, "the value is missing, and the model has none to fill in; supply one")
	}
	if in.Form == table.Vectors {
		return table.Problemf(line, in.Name, "an element is infinite; replace it with a finite number")
	}
	text := in.Cell(row)
	if _, isNumber := cell.Number(text); isNumber {
		return table.Problemf(line, in.Name, "%s is infinite; replace it with a finite number, or leave the cell empty", table.Quote(text))
	}
	return table.Problemf(line, in.Name, "%s is not a number, as the column was in training; correct it, or pass --missing %s if it means no value, or --decimal if it is in another notation",
		table.Quote(text), table.ShellWord(text))
}

func (e *Encoder) categories(r *run, s *step, in *table.Column) {
	for row := r.from; row < r.to; row++ {
		if feature := s.features[in.Codes[row]]; feature != none {
			r.entries = append(r.entries, pack.Entry{Value: 1, Feature: feature, Row: uint32(row) + r.rowOffset})
			continue
		}
		e.Tally.add(unseen, s.Name, in.Cell(row))
		for _, share := range e.Shares[s.Name] {
			r.entries = append(r.entries, pack.Entry{Value: share.Value, Feature: s.first + share.Level, Row: uint32(row) + r.rowOffset})
		}
	}
}

func (e *Encoder) vectors(r *run, s *step, in *table.Column) *table.Problem {
	if s.Kind == schema.Hashed && in.Longest != s.Size {
		return table.Problemf(0, s.Name, "the column has %d buckets, and had %d in training; use the raw data", in.Longest, s.Size)
	}
	if s.Indices != nil {
		return e.listedElements(r, s, in)
	}
	entries := slices.Grow(r.entries, int(in.Start(r.to)-in.Start(r.from)))
	first, size := uint32(s.First), uint32(s.Size)
	for row := r.from; row < r.to; row++ {
		start, end := in.Start(row), in.Ends[row]
		indices := in.Indices[start:end]
		for k, v := range in.Numbers[start:end] {
			switch index := indices[k] - first; {
			case v == 0:
			case index < size && isFinite(v):
				entries = append(entries, pack.Entry{Value: v, Feature: s.first + index, Row: uint32(row) + r.rowOffset})
			case math.IsNaN(v):
				e.Tally.add(zeroed, s.Name, "")
			case math.IsInf(v, 0):
				return e.refuse(in, row, v)
			case indices[k] < first:
				e.Tally.add(below, s.Name, "")
			default:
				e.Tally.add(beyond, s.Name, "")
			}
		}
	}
	r.entries = entries
	return nil
}

// listedElements is vectors for a column that lists its indices. One that is not listed has no coefficient,
// like an index within a range that never occurred, and is no surprise.
func (e *Encoder) listedElements(r *run, s *step, in *table.Column) *table.Problem {
	if s.places == nil {
		s.places = make(map[uint32]uint32, len(s.Indices))
		for k, index := range s.Indices {
			s.places[index] = uint32(k)
		}
	}
	for row := r.from; row < r.to; row++ {
		for k := in.Start(row); k < in.Ends[row]; k++ {
			place, listed := s.places[in.Indices[k]]
			switch v := in.Numbers[k]; {
			case math.IsNaN(v):
				e.Tally.add(zeroed, s.Name, "")
			case math.IsInf(v, 0):
				return e.refuse(in, row, v)
			case listed && v != 0:
				r.entries = append(r.entries, pack.Entry{Value: v, Feature: s.first + place, Row: uint32(row) + r.rowOffset})
			}
		}
	}
	return nil
}
