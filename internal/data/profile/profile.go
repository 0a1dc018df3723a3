// Package profile decides the types of columns from all their cells.
//
// A profile holds only counts, sets and first occurrences, so that it is the same however the rows
// were divided among files and tasks.
package profile

import (
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/table"
)

const (
	// hashLevels is the most levels that a column is one-hot encoded with unless the user asks. Every
	// task of a conversion holds the levels of every column, and the model file lists them.
	hashLevels = 10_000
	// maxLevels is the most levels that a column can be one-hot encoded with: a few MB of schema.
	maxLevels = 100_000
	// fewWords is how many different words a column of numbers is taken to have by mistake. A table has
	// only so many ways to say "no value"; more words than that are codes.
	fewWords = 5
)

// Rules are the user's choices.
type Rules struct {
	Label, Weight, Offset, Exposure  string
	FoldColumn, TimeColumn           string
	Categorical, Hash, Numeric, Text []string
	HashBuckets                      int
	Missing, NotMissing              []string
	NoImpute, NoMissingFeatures      bool
	// FirstEdition leaves out the guesses that would change how an earlier release read a table.
	FirstEdition bool
}

// A Table is the profile of some rows.
type Table struct {
	Rows    int64
	Columns []Column
	// Keys stands in for the entry of Columns that has its name, if there is one.
	Keys Keys
}

// A Column is the profile of one column.
type Column struct {
	Name  string
	Cells [cell.Kinds]int64
	// Unspelled counts the numbers that came without their text.
	Unspelled int64
	// Counts is what the column would add as numbers.
	Counts pack.Counts
	// The first cell that is missing, the first infinity, and the first that is any other non-number.
	FirstMissing, FirstInfinite, FirstWord Example

	// Levels holds the distinct levels until there are more than Limit.
	Levels map[string]cell.Kind
	Limit  int
	Sketch sketch
	// Words holds up to fewWords+1 of the distinct cells that are neither numbers nor missing.
	Words []string
	// Bytes is the size of the text, and Spaces counts its spaces.
	Bytes, Spaces int64
	// Totals counts the cells like "Total". Total is the first, and TotalAge counts the rows after it.
	Totals, TotalAge int64
	Total            Example
	// MissingWords counts the missing cells whose text was kept, by that text.
	MissingWords map[string]int64
	// IsLabel tells that no cell is missing, as such rows were left out. So a cell like "NA" is a class.
	IsLabel bool

	Digits   digits
	Extremes Extremes
	Sequence sequence
	// Wholes sketches the values of a column with a counter's name, or the high indices of a vector.
	Wholes sketch

	Vector bool
	// Indices end below IndexEnd. ZeroBased tells that one of them is 0.
	IndexEnd          int
	ZeroBased         bool
	Shortest, Longest int
}

// An Example is a cell. It has a Line within its part, which Merge turns into a Place.
type Example struct {
	Line        int64
	Place, Text string
}

func (e *Example) note(b *table.Batch, row int, text string) {
	if e.Line == 0 {
		*e = Example{Line: b.Line(row), Text: text}
	}
}

// New returns the profile of no rows of the named columns.
func New(names []string, rules *Rules) *Table {
	t := &Table{Columns: make([]Column, len(names))}
	t.Keys = Keys{Column: rules.KeyColumn(), ByTime: rules.TimeColumn != "", NotMissing: rules.NotMissing}
	for i, name := range names {
		t.Columns[i] = Column{Name: name, Limit: hashLevels, Shortest: math.MaxInt, IsLabel: name == rules.Label}
		// A label is never left out, so the order of its cells need not be followed.
		t.Columns[i].Sequence.Broken = name == rules.Label
		if slices.Contains(rules.Categorical, name) {
			t.Columns[i].Limit = maxLevels
		} else if slices.Contains(rules.Hash, name) || slices.Contains(rules.Text, name) {
			t.Columns[i].Limit = 0
		}
	}
	return t
}

// Add adds a batch that has the profile's columns, in its order.
func (t *Table) Add(b *table.Batch, missing []string) {
	t.Rows += int64(b.Rows)
	for i := range t.Columns {
		c, in := &t.Columns[i], &b.Columns[i]
		if c.Name == t.Keys.Column && c.Name != "" {
			t.Keys.add(b, in, missing)
			continue
		}
		c.TotalAge += int64(b.Rows)
		switch in.Form {
		case table.Numbers:
			c.Unspelled += c.addNumbers(b, in.Numbers, func(k int) int { return k })
			c.addToSequence(in.Numbers)
		case table.Text:
			c.addText(b, in, missing)
			if !c.Sequence.Broken {
				c.addToSequence(wordNumbers(in, missing))
			}
		case table.Vectors:
			c.addVectors(b, in)
		}
	}
}

// addNumbers returns how many of the values are not missing.
func (c *Column) addNumbers(b *table.Batch, values []float64, rowOf func(k int) int) int64 {
	var counts pack.Counts
	finite := counts.Count(values)
	if c.Counts.Add(counts); counts.ValueBytes == counts.Nonzeros && len(values) > math.MaxUint8 {
		addBytes(&c.Extremes, values)
	} else {
		c.Extremes.Add(values)
	}
	var missing, infinite int64
	for k := 0; !finite && k < len(values); k++ {
		if v := values[k]; math.IsNaN(v) {
			if missing++; missing == 1 {
				c.FirstMissing.note(b, rowOf(k), "")
			}
		} else if math.IsInf(v, 0) {
			infinite++
			c.FirstInfinite.note(b, rowOf(k), cell.Format(v))
		}
	}
	c.Cells[cell.KindMissing] += missing
	c.Cells[cell.KindInfinite] += infinite
	c.Cells[cell.KindNumber] += int64(len(values)) - missing - infinite
	return int64(len(values)) - missing
}

func (c *Column) addToSequence(values []float64) {
	// Few columns get this far, as one repeated value breaks a sequence.
	if c.Sequence.add(values); !c.Sequence.Broken && isCounterName(c.Name) {
		for _, v := range values {
			c.Wholes.add(mix(math.Float64bits(v)))
		}
	}
}

// wordNumbers returns a column in form Text as numbers, or just a NaN if some cell is none.
func wordNumbers(in *table.Column, missing []string) []float64 {
	var values []float64
	for _, code := range in.Codes {
		v, ok := cell.Value(in.Words[code], missing)
		if !ok || math.IsNaN(v) {
			return []float64{math.NaN()}
		}
		values = append(values, v)
	}
	return values
}

func (c *Column) addVectors(b *table.Batch, in *table.Column) {
	c.Vector = true
	c.addNumbers(b, in.Numbers, func(k int) int {
		row, _ := slices.BinarySearch(in.Ends, uint32(k+1))
		return row
	})
	for row, end := range in.Ends {
		if start := in.Start(row); end > start {
			c.ZeroBased = c.ZeroBased || in.Indices[start] == 0
			c.IndexEnd = max(c.IndexEnd, int(in.Indices[end-1])+1)
		}
	}
	c.addIndices(in.Indices)
	c.Shortest, c.Longest = min(c.Shortest, in.Shortest), max(c.Longest, in.Longest)
}

func (c *Column) addText(b *table.Batch, in *table.Column, missing []string) {
	counts := make([]int64, len(in.Words))
	for _, code := range in.Codes {
		counts[code]++
	}
	// Going by rows finds the first example of each kind first.
	for row, code := range in.Codes {
		if counts[code] > 0 {
			c.addWord(b, row, in.Words[code], counts[code], missing)
			counts[code] = 0
		}
	}
}

func (c *Column) addWord(b *table.Batch, row int, word string, count int64, missing []string) {
	level := cell.Level(word, missing)
	kind, known := c.Levels[level]
	if level == cell.MissingLevel && c.IsLabel {
		level, kind = word, cell.KindPlaceholder
		c.addLevel(level, kind)
	} else if !known {
		kind = cell.Classify(level, missing)
		c.addLevel(level, kind)
		c.Sketch.addText(level)
	}
	c.Cells[kind] += count
	c.Bytes += count * int64(len(word))
	c.Spaces += count * int64(strings.Count(level, " "))
	switch kind {
	case cell.KindMissing, cell.KindPlaceholder:
		if c.FirstMissing.note(b, row, word); kind == cell.KindMissing {
			c.countMissing(word, count)
		}
	case cell.KindInfinite:
		c.FirstInfinite.note(b, row, word)
	case cell.KindNumber:
		c.Digits.add(level, count)
	default:
		c.FirstWord.note(b, row, word)
		c.noteWord(level)
		if cell.IsTotal(level) {
			c.Totals, c.TotalAge = c.Totals+count, int64(b.Rows-row-1)
			c.Total.note(b, row, word)
		}
	}
	if kind <= cell.KindBoolean {
		value, _ := cell.Value(word, missing)
		if c.Extremes.addOne(value); value != 0 {
			c.Counts.Add(pack.Counts{Nonzeros: count, ValueBytes: count * int64(pack.Width(value))})
		}
	}
}

func (c *Column) countMissing(word string, count int64) {
	if c.MissingWords == nil {
		c.MissingWords = map[string]int64{}
	}
	c.MissingWords[word] += count
}

func (c *Column) overflowed() bool { return c.Limit < 0 }

func (c *Column) overflow() { c.Levels, c.Limit = nil, -1 }

func (c *Column) addLevel(level string, kind cell.Kind) {
	if c.overflowed() {
		return
	}
	if c.Levels == nil {
		c.Levels = map[string]cell.Kind{}
	}
	if c.Levels[level] = kind; len(c.Levels) > c.Limit {
		c.overflow()
	}
}

func (c *Column) noteWord(level string) {
	if len(c.Words) <= fewWords && !slices.Contains(c.Words, level) {
		c.Words = append(c.Words, level)
	}
}

// Merge adds the profile of the rows that follow, which start at origin.
func (t *Table) Merge(part *Table, origin table.Origin) {
	t.Rows += part.Rows
	t.Keys.merge(&part.Keys, origin)
	for i := range t.Columns {
		t.Columns[i].merge(&part.Columns[i], origin)
	}
}

func (c *Column) merge(o *Column, origin table.Origin) {
	for kind, n := range o.Cells {
		c.Cells[kind] += n
	}
	c.Unspelled += o.Unspelled
	c.Bytes, c.Spaces = c.Bytes+o.Bytes, c.Spaces+o.Spaces
	c.Counts.Add(o.Counts)
	if c.TotalAge += o.TotalAge; o.Totals > 0 {
		c.Totals, c.TotalAge = c.Totals+o.Totals, o.TotalAge
		c.Total.merge(o.Total, origin)
	}
	c.FirstMissing.merge(o.FirstMissing, origin)
	c.FirstInfinite.merge(o.FirstInfinite, origin)
	c.FirstWord.merge(o.FirstWord, origin)
	if o.overflowed() {
		c.overflow()
	}
	for level, kind := range o.Levels {
		c.addLevel(level, kind)
	}
	for word, count := range o.MissingWords {
		c.countMissing(word, count)
	}
	c.Sketch.merge(o.Sketch)
	c.Wholes.merge(o.Wholes)
	c.Digits.merge(o.Digits)
	c.Extremes.Add(o.Extremes.Values)
	c.Sequence.merge(o.Sequence)
	for _, word := range o.Words {
		c.noteWord(word)
	}
	c.Vector, c.ZeroBased = c.Vector || o.Vector, c.ZeroBased || o.ZeroBased
	c.IndexEnd, c.Shortest, c.Longest = max(c.IndexEnd, o.IndexEnd), min(c.Shortest, o.Shortest), max(c.Longest, o.Longest)
}

func (e *Example) merge(o Example, origin table.Origin) {
	if e.Line == 0 && o.Line != 0 {
		*e = Example{Line: o.Line, Place: origin.Place(o.Line), Text: o.Text}
	}
}
