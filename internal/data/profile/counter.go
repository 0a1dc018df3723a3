package profile

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// A sequence describes a column of whole numbers in the order of its rows, to tell whether it counts them.
type sequence struct {
	// Broken tells that a cell is no whole number, or repeats the one before it. Nothing more is then recorded.
	Broken      bool
	First, Last float64
	// Steps counts the cells that are one more than the cell before, and Falls those that are less.
	Count, Steps, Falls int64
}

func (s *sequence) add(values []float64) {
	for _, v := range values {
		if s.merge(sequence{Broken: v != math.Trunc(v), First: v, Last: v, Count: 1}); s.Broken {
			return
		}
	}
}

func (s *sequence) merge(o sequence) {
	switch {
	case s.Broken || o.Broken || s.Count > 0 && o.Count > 0 && o.First == s.Last:
		s.Broken = true
		return
	case o.Count == 0:
		return
	case s.Count == 0:
		s.First = o.First
	case o.First == s.Last+1:
		s.Steps++
	case o.First < s.Last:
		s.Falls++
	}
	s.Last, s.Count, s.Steps, s.Falls = o.Last, s.Count+o.Count, s.Steps+o.Steps, s.Falls+o.Falls
}

// fewestCounted is the length from which a rise is no chance: 8 different numbers are in order once in 40,320 times.
const fewestCounted = 8

// counts tells whether the numbers rise, but for a restart now and then. There may be gaps, where rows were
// filtered out. In random order, half the cells would fall. Runs without gaps may be as short as five; shorter
// ones are the cycles of a designed experiment.
func (s *sequence) counts() bool {
	return !s.Broken && s.Count >= fewestCounted && (10*s.Falls <= s.Count || 5*s.Steps >= 4*s.Count)
}

var (
	// counterPattern matches what programs and people call a row counter, in lower case and without signs.
	counterPattern = regexp.MustCompile(`^((index|indexlevel|unnamed|unnamedcolumn)\d*|idx|ix|level0|id|i|pk|oid|fid|ogcfid|objectid|rn|no|nr|` +
		`(row|obs|observation|rec|record|case|line|seq|sequence|serial)(s|id|no|nr|num|number|name|names|index|idx)?|` +
		`sno|srno|slno|lfdnr|counter|monotonicallyincreasingid)$`)
	// signsPattern matches the names that lose too much with their signs: readr's "...1", SAS's "_N_", Stata's "_n", "#".
	signsPattern = regexp.MustCompile(`^(\.\.\.\d+|_[Nn]_?|#|№)$`)
	// unnamedPattern matches what readers call a first column whose header is empty.
	unnamedPattern  = regexp.MustCompile(`^(X|X\.\d|X_1|(?i:(x|v|f|c|_c|var|col|column|field)[ _.]?0*[01]))$`)
	notAlphanumeric = regexp.MustCompile(`[^\pL\d]`)
)

func isCounterName(name string) bool {
	return signsPattern.MatchString(name) || counterPattern.MatchString(notAlphanumeric.ReplaceAllString(strings.ToLower(name), ""))
}

// isCounter tells whether a column of numbers is one that a program added to number the rows. Both its name and
// its values must say so: "year" can count the rows and still be the point of the model.
func (t *Table) isCounter(c *Column) bool {
	if c.Sequence.Broken || c.Sequence.Count < fewestCounted {
		return false
	}
	if isCounterName(c.Name) {
		// A "case" or a "line" that cycles can be a factor, but an index that does comes from very short files.
		isIndex := strings.EqualFold(c.Name, "index") || strings.HasPrefix(strings.ToLower(c.Name), "row")
		return c.Sequence.counts() || c.isShuffledCounter() || isIndex && 2*c.Sequence.Steps > c.Sequence.Count
	}
	return c.Sequence.counts() && unnamedPattern.MatchString(c.Name) && !t.startsSeries(c.Name)
}

// isShuffledCounter tells whether the numbers all differ, and are as close together as those of a shuffled
// sample of a quarter of some rows, or more.
func (c *Column) isShuffledCounter() bool {
	rows, distinct := c.Sequence.Count, c.Wholes.count()
	// Past its size, the sketch only estimates.
	allDiffer := distinct == rows || rows >= sketchSize && 10*distinct >= 9*rows
	return allDiffer && c.Extremes.span() < 4*float64(rows)
}

// startsSeries tells whether a column such as "V1" has a "V2" beside it, so that its name is like any other's.
func (t *Table) startsSeries(name string) bool {
	has := func(name string) bool {
		return slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Name == name })
	}
	stem, last := name[:len(name)-1], name[len(name)-1]
	if name == "X" {
		// R puts X before X1, X2 and so on, but X beside X2 alone is a variable and its square.
		return has("X2") && !has("X1")
	}
	return !strings.HasPrefix(name, "X.") && has(stem+string(last+1))
}
