package profile

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
)

// A verdict is what a column's cells say it is.
type verdict uint8

const (
	numbers verdict = iota
	// strays are numbers with words among them, and amounts are numbers that cannot be read as such.
	strays
	amounts
	categories
	manyCategories
	empty
	dates
	identifiers
	freeText
)

const (
	// fewLevels is how many levels are categories, however seldom each occurs: in a small table, the
	// levels of a real category can each occur once or twice.
	fewLevels = 20
	// Text with more than textLevels levels and textSpaces spaces a cell is free text. Names of
	// places and products have fewer than five words, and the answers of a form come from a shorter list.
	textLevels = 1000
	textSpaces = 4
)

func (c *Column) missing() int64 { return c.Cells[cell.KindMissing] + c.Cells[cell.KindPlaceholder] }

// words counts the cells that cannot be in a column of numbers. Booleans can be, but only on their own.
func (c *Column) words() int64 {
	n := c.Cells[cell.KindDate] + c.Cells[cell.KindAmount] + c.Cells[cell.KindWord]
	if n > 0 || c.Cells[cell.KindNumber] > 0 {
		n += c.Cells[cell.KindBoolean]
	}
	return n
}

func (c *Column) present() int64 {
	var n int64
	for _, count := range c.Cells {
		n += count
	}
	return n - c.missing()
}

// nearlyAll allows one cell in ten to be a slip, which is more than typing makes and less than a real mixture has.
func (c *Column) nearlyAll(n int64) bool { return 10*n >= 9*c.present() }

// distinct counts the levels: exactly, until there are too many to hold.
func (c *Column) distinct() int64 {
	if c.overflowed() {
		return c.Sketch.count()
	}
	return int64(len(c.Levels))
}

// needsSpelling tells whether the verdict hangs on the text of cells that were read as numbers.
func (c *Column) needsSpelling(rules *Rules) bool {
	if c.Unspelled > 0 && (c.words() > 0 && !c.nearlyAll(c.Cells[cell.KindNumber]) || !rules.hasRole(c.Name) && c.mayHoldCodes(rules)) {
		return true
	}
	// A long run of missing cells is read as numbers too.
	unspelledMissing := c.Cells[cell.KindMissing]
	for _, count := range c.MissingWords {
		unspelledMissing -= count
	}
	return unspelledMissing > 0 && c.words() > 0 && len(rules.Reclaim(cell.MissingWords(), c.levels())) > 0
}

func (c *Column) levels() []string { return slices.Sorted(maps.Keys(c.Levels)) }

// seldomRecurs tells whether the levels occur less than twice each on average, as identifiers do.
func (c *Column) seldomRecurs() bool { return c.distinct() > fewLevels && 2*c.distinct() > c.present() }

func (c *Column) hasStrays() bool {
	count := c.Cells[cell.KindNumber]
	if c.nearlyAll(count) {
		return true
	}
	if count == 0 || len(c.Words) > fewWords {
		return false
	}
	spellings := 0
	for _, kind := range c.Levels {
		if kind == cell.KindNumber {
			spellings++
		}
	}
	return 2*count >= c.present() || c.overflowed() || spellings > len(c.Words)
}

func (c *Column) judge() verdict {
	count, distinct := c.Cells[cell.KindNumber], c.distinct()
	switch {
	case c.present() == 0:
		return empty
	case c.words() == 0:
		return numbers
	case c.hasStrays():
		return strays
	case c.nearlyAll(count+c.Cells[cell.KindAmount]) && (count > 0 || distinct > fewLevels):
		return amounts
	case c.nearlyAll(c.Cells[cell.KindDate]):
		return dates
	case distinct > textLevels && c.Spaces >= textSpaces*c.present():
		return freeText
	case c.seldomRecurs():
		return identifiers
	case c.overflowed():
		return manyCategories
	}
	return categories
}

func (c *Column) errorAt(e Example, format string, args ...any) error {
	if c.Name == "" {
		return fault.Inputf("%s: %s", e.Place, fmt.Sprintf(format, args...))
	}
	return fault.Inputf("%s, column %s: %s", e.Place, table.Quote(c.Name), fmt.Sprintf(format, args...))
}

var commaPattern = regexp.MustCompile(`^[-+]?[\d.]*,[\d.,]*\d([eE][-+]?\d+)?$|^[-+]?\d+([. ']\d{3})+(\.\d+)?$`)

// refuse is the error for a column of strays or amounts.
func (c *Column) refuse(isLabel bool) error {
	text, name := c.FirstWord.Text, table.ShellWord(c.Name)
	if commaPattern.MatchString(text) {
		return c.errorAt(c.FirstWord, "the marks in %s may start decimals or separate thousands; name the file's decimal mark with --decimal . or --decimal , (or pass --categorical %s)", table.Quote(text), name)
	}
	others := "or --drop " + name
	if isLabel {
		others = "or --map-label " + table.ShellWord(text+":LABEL")
	}
	if cell.Classify(text, nil) == cell.KindAmount {
		return c.errorAt(c.FirstWord, "%s is not a plain number; write numbers without units or currencies, or pass --categorical %s %s", table.Quote(text), name, others)
	}
	return c.errorAt(c.FirstWord, "%s is not a number, and %d of the column's %d values are; correct it, or pass --missing %s if it means no value, --categorical %s %s",
		table.Quote(text), c.Cells[cell.KindNumber], c.present(), table.ShellWord(text), name, others)
}

// checkNumbers refuses what a column of numbers cannot hold.
func (c *Column) checkNumbers(rules *Rules) error {
	if c.Cells[cell.KindInfinite] > 0 {
		return c.errorAt(c.FirstInfinite, "%s is infinite; replace it with a finite number, or leave the cell empty", table.Quote(c.FirstInfinite.Text))
	}
	return c.checkMissing(c.missing(), rules)
}

func (c *Column) checkMissing(count int64, rules *Rules) error {
	if count > 0 && rules.NoImpute {
		return c.errorAt(c.FirstMissing, "the value is missing, as are %d of the column in all, and --no-impute forbids filling it in", count)
	}
	return nil
}
