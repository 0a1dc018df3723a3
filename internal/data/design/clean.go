package design

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/elementary"
)

// A Recipe says which columns to read from a file, and what to do to them before they are typed or encoded.
type Recipe struct {
	Selection table.Selection
	// Names lists the selected columns in the order of a clean batch, which no file's order can change.
	Names []string
	// Each may be empty. Without a Label, every row is kept.
	Label, Weight, Offset, Exposure string
	LabelMap                        map[string]string
	// NumericLabel makes a label like "None" a missing one.
	NumericLabel bool
	// LabelWords lists the words such as "NA" that are classes.
	LabelWords []string
	Missing    []string
	// DropElements holds the LIBSVM indices to leave out.
	DropElements map[uint32]bool
}

// Settle is called once the selection has all its columns.
func (r *Recipe) Settle() { r.Names = slices.SortedFunc(maps.Keys(r.Selection), table.Compare) }

// A Cleaner follows a recipe for the batches of one file.
type Cleaner struct {
	*Recipe
	Unlabeled Unlabeled
	// Total is that of the last row so far, if the row was kept, and TotalLine is that row's line.
	Total     table.Total
	TotalLine int64

	sentinels []float64
	// inputs gives the place in a raw batch of each clean column.
	inputs  []int
	asText  []bool
	batch   table.Batch
	kept    []uint32
	spelled []string
}

// NewCleaner returns a cleaner for the first batch of a file.
func NewCleaner(r *Recipe) *Cleaner {
	return &Cleaner{Recipe: r, sentinels: cell.Sentinels(r.Missing)}
}

// Clean returns a batch that shares the memory of raw. Its labels are class names or numbers, none of
// them missing, and its weights, offsets and exposures are in form Numbers and valid.
func (c *Cleaner) Clean(raw *table.Batch) (*table.Batch, error) {
	if c.inputs == nil {
		if err := c.bind(raw); err != nil {
			return nil, err
		}
	}
	b, columns := &c.batch, slices.Grow(c.batch.Columns[:0], len(c.inputs))
	*b = *raw
	for k, input := range c.inputs {
		column := raw.Columns[input]
		c.cleanColumn(&column, c.asText[k])
		columns = append(columns, column)
	}
	b.Columns = columns
	if b.Rows > 0 {
		c.Total, c.TotalLine = b.Total, b.Line(b.Rows-1)
	}
	if c.Label != "" {
		c.keepLabeled(b, b.Find(c.Label))
	}
	if raw.Rows > 0 && (b.Rows == 0 || b.Line(b.Rows-1) != c.TotalLine) {
		c.Total = table.Total{}
	}
	return b, cmp.Or(
		c.requireNumbers(b, c.Weight, "weight", 0, "a finite number that is not negative"),
		c.requireNumbers(b, c.Offset, "offset", -math.MaxFloat64, "a finite number"),
		c.requireNumbers(b, c.Exposure, "exposure", math.SmallestNonzeroFloat64, "a finite number above 0"),
	)
}

// Offsets returns what the named columns of a clean batch add to its rows' margins, or nil if neither is named.
func Offsets(b *table.Batch, offset, exposure string) (offsets []float64) {
	if offset != "" {
		offsets = b.Find(offset).Numbers
	}
	if exposure == "" {
		return offsets
	}
	sums := make([]float64, b.Rows)
	copy(sums, offsets)
	for row, e := range b.Find(exposure).Numbers {
		sums[row] += elementary.Log(e)
	}
	return sums
}

func (c *Cleaner) bind(raw *table.Batch) error {
	places := make(map[string]int, len(raw.Columns))
	for i := range raw.Columns {
		places[raw.Columns[i].Name] = i
	}
	c.inputs = []int{}
	for _, name := range c.Names {
		place, ok := places[name]
		if !ok {
			return table.Problemf(0, name, "the column is no longer in the file; run again once the file is complete")
		}
		c.inputs, c.asText = append(c.inputs, place), append(c.asText, c.Selection[name])
	}
	return nil
}

func (c *Cleaner) cleanColumn(column *table.Column, asText bool) {
	if len(c.sentinels) > 0 {
		for i, v := range column.Numbers {
			if slices.Contains(c.sentinels, v) {
				column.Numbers[i] = math.NaN()
			}
		}
	}
	if column.Name == "" && len(c.DropElements) > 0 {
		column.RemoveElements(c.DropElements)
	}
	if asText {
		column.Spell()
	}
}

func (c *Cleaner) keepLabeled(b *table.Batch, label *table.Column) {
	if len(c.LabelMap) > 0 {
		label.Spell()
	}
	c.spelled = append(c.spelled[:0], label.Words...)
	for k, word := range label.Words {
		label.Words[k] = c.class(word)
	}
	c.kept = c.kept[:0]
	for row := range b.Rows {
		if label.Form == table.Text && label.Cell(row) != cell.MissingLevel || label.Form == table.Numbers && !math.IsNaN(label.Numbers[row]) {
			c.kept = append(c.kept, uint32(row))
		} else if label.Form == table.Text {
			c.Unlabeled.addWord(c.spelled[label.Codes[row]], 1)
		}
	}
	if len(c.kept) < b.Rows {
		c.Unlabeled.Rows += int64(b.Rows - len(c.kept))
		b.Keep(c.kept)
	}
}

// class returns the name of a label's class, or cell.MissingLevel.
func (c *Cleaner) class(word string) string {
	class := cell.Class(word, c.Missing)
	if to, ok := c.LabelMap[class]; ok {
		word, class = to, cell.Class(to, nil)
	}
	switch {
	case c.NumericLabel && cell.IsPlaceholder(class):
		return cell.MissingLevel
	case !c.NumericLabel && slices.Contains(c.LabelWords, word) && !slices.Contains(c.Missing, word):
		return word
	}
	return class
}

func (c *Cleaner) requireNumbers(b *table.Batch, name, role string, least float64, wanted string) error {
	if name == "" {
		return nil
	}
	column := b.Find(name)
	values := numbersOf(column, c.Missing)
	for row, v := range values {
		if !(v >= least && v <= math.MaxFloat64) {
			found := table.Quote(column.Cell(row))
			if math.IsNaN(v) {
				found = "missing"
			}
			return table.Problemf(b.Line(row), column.Name, "the %s is %s; every row needs %s", role, found, wanted)
		}
	}
	*column = table.Column{Name: column.Name, Numbers: values}
	return nil
}

// numbersOf returns a column as numbers, with NaN for a missing cell and an infinity for a word.
func numbersOf(c *table.Column, missing []string) []float64 {
	if c.Form == table.Numbers {
		return c.Numbers
	}
	return ByWord(c, func(word string) float64 {
		if value, ok := cell.Value(word, missing); ok {
			return value
		}
		return math.Inf(1)
	})
}

// ByWord returns a number for each row of a column in form Text.
func ByWord(c *table.Column, number func(word string) float64) []float64 {
	meanings, values := make([]float64, len(c.Words)), make([]float64, len(c.Codes))
	for k, word := range c.Words {
		meanings[k] = number(word)
	}
	for row, code := range c.Codes {
		values[row] = meanings[code]
	}
	return values
}
