package profile

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// defaultBuckets is the number of features that a hashed column gives unless the user says otherwise.
// At the 10,000 levels where hashing starts, about one level in seven shares its bucket.
const defaultBuckets = 1 << 16

// A Decision is how the table becomes features.
type Decision struct {
	// Schema has no fill values, terms or lists of indices yet, and is not validated.
	Schema *schema.Schema
	// Classes lists text labels in order. It is nil where the labels are numbers.
	Classes []string
	Counts  pack.Counts
	// Incomplete names the columns of numbers that have missing cells.
	Incomplete []string
	// Scattered names the vectors that need a list of the indices that occur.
	Scattered []string
	// TextBytes holds the size of each Text column.
	TextBytes map[string]int64
	Keys      KeyRule

	notes    map[topic][]string
	changes  []schema.Change
	suspects Suspects
}

// Unspelled names the columns that must be read again, as text, before their type can be decided.
func (t *Table) Unspelled(rules *Rules) []string {
	var names []string
	for i := range t.Columns {
		if c := &t.Columns[i]; c.needsSpelling(rules) {
			names = append(names, c.Name)
		}
	}
	return names
}

func (t *Table) find(name string) *Column {
	return &t.Columns[slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })]
}

// Levels returns the levels of a column that has words, and nil for any other.
func (t *Table) Levels(name string) []string {
	if c := t.find(name); c.words() > 0 {
		return c.levels()
	}
	return nil
}

// HasPlaceholders tells whether a column is one of numbers with cells like "None" among them.
func (t *Table) HasPlaceholders(name string) bool {
	c := t.find(name)
	return c.Cells[cell.KindPlaceholder] > 0 && c.Cells[cell.KindNumber] > 0 && c.words() == 0
}

func (r *Rules) hasRole(name string) bool {
	return name == r.Label || name == r.Weight || name == r.Offset || name != "" && (name == r.Exposure || name == r.KeyColumn())
}

// Decide types every column. Unread names the columns that were left out by their name or their stated type.
func (t *Table) Decide(rules *Rules, unread []string) (*Decision, error) {
	d := &Decision{
		Schema: &schema.Schema{Label: rules.Label, Weight: rules.Weight, Offset: rules.Offset, Exposure: rules.Exposure, Missing: rules.Missing},
		Counts: pack.Counts{Rows: t.Rows}, TextBytes: map[string]int64{}, notes: map[topic][]string{},
	}
	d.Schema.Columns = make([]schema.Column, 0, len(t.Columns))
	if err := d.decideLabel(t.find(rules.Label), rules); err != nil {
		return nil, err
	}
	var err error
	if d.Keys, err = t.Keys.decide(); err != nil {
		return nil, err
	}
	for _, name := range unread {
		if table.IsRowNames(name) {
			d.note(rowNames, name, "")
		} else {
			d.note(dateColumns, name, "")
		}
	}
	var features []*Column
	for i := range t.Columns {
		if c := &t.Columns[i]; c.Vector || !rules.hasRole(c.Name) {
			features = append(features, c)
		}
	}
	for _, c := range features {
		// A lone feature is meant, whatever it is called.
		if len(features) > 1 && !rules.FirstEdition && !rules.GivesType(c.Name) && t.isCounter(c) {
			d.note(counters, c.Name, "")
		} else if err := d.decideColumn(c, rules); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// GivesType tells whether the user said how to read a column.
func (r *Rules) GivesType(name string) bool {
	return r.hasRole(name) || r.Spells(name) || slices.Contains(r.Numeric, name)
}

// Spells tells whether the user said to read a column as text, whatever it holds.
func (r *Rules) Spells(name string) bool {
	return slices.Contains(r.Categorical, name) || slices.Contains(r.Hash, name) || slices.Contains(r.Text, name)
}

func (d *Decision) decideLabel(c *Column, rules *Rules) error {
	if c.words() == 0 && c.Cells[cell.KindBoolean]+c.Cells[cell.KindPlaceholder] == 0 {
		if !slices.Contains(rules.Categorical, c.Name) {
			d.suspects.Check(c.Name, &c.Extremes, c.Counts.Nonzeros)
		}
		return c.checkNumbers(rules)
	}
	// Two classes such as "0" and "spam" are no slip of the hand.
	if v := c.judge(); (v == strays || v == amounts) && !slices.Contains(rules.Categorical, c.Name) && (c.Unspelled > 0 || c.distinct() > 2) {
		return c.refuse(true)
	}
	if c.distinct() > cell.MaxClasses {
		return fault.Inputf("the label %s has more than %d different texts, which is the limit on classes; name the right column with --label", table.Quote(c.Name), cell.MaxClasses)
	}
	d.Classes = slices.Sorted(maps.Keys(c.Levels))
	d.noteCase(c.Name, d.Classes)
	return nil
}

var (
	identifierPattern = regexp.MustCompile(`(?i:^|[_ .-])(?i:id)$|[a-z](Id|ID)$`)
	postalPattern     = regexp.MustCompile(`(?i)(^|[_ .-])(zip|plz|(zip|post|postal)[_ .-]?code)$`)
)

func (d *Decision) decideColumn(c *Column, rules *Rules) error {
	switch {
	case c.Vector:
		return d.addVector(c, rules)
	case slices.Contains(rules.Text, c.Name):
		d.Schema.Columns, d.TextBytes[c.Name] = append(d.Schema.Columns, schema.Column{Name: c.Name, Kind: schema.Text}), c.Bytes
		return nil
	case slices.Contains(rules.Hash, c.Name):
		return d.addCategories(c, rules, true)
	case slices.Contains(rules.Categorical, c.Name):
		if c.overflowed() {
			return fault.Inputf("column %s has more than %d levels, which is the limit for --categorical; use --hash %s", table.Quote(c.Name), maxLevels, table.ShellWord(c.Name))
		}
		return d.addCategories(c, rules, false)
	case slices.Contains(rules.Numeric, c.Name) && c.words() > 0:
		return c.errorAt(c.FirstWord, "%s is not a number, as --numeric asks; correct it, or pass --missing %s if it means no value", table.Quote(c.FirstWord.Text), table.ShellWord(c.FirstWord.Text))
	}
	if c.Totals == 1 && c.TotalAge == 0 {
		return c.errorAt(c.Total, "the last row looks like a row of totals, as it says %s; delete it, or pass --categorical %s if it is a row like the others", table.Quote(c.Total.Text), table.ShellWord(c.Name))
	}
	switch v := c.judge(); v {
	case numbers:
		if !c.holdsCodes(rules) {
			return d.addNumbers(c, rules)
		}
		if d.note(paddedCodes, c.Name, ""); c.overflowed() {
			d.note(hashed, c.Name, "")
		}
		return d.addCategories(c, rules, c.overflowed())
	case strays, amounts:
		return c.refuse(false)
	case categories:
		return d.addCategories(c, rules, false)
	case manyCategories:
		d.note(hashed, c.Name, "")
		return d.addCategories(c, rules, true)
	case empty:
		d.note(emptyColumns, c.Name, "")
	case dates:
		d.note(dateColumns, c.Name, "")
	case identifiers, freeText:
		d.note(textColumns, c.Name, "")
	}
	return nil
}

// fewestMissing is how many cells must be missing, and how many present, for a feature to mark the difference.
// Fewer rows cannot show an effect, and are too likely to be all of one class, which would make the data separable.
const fewestMissing = 10

func (d *Decision) addNumbers(c *Column, rules *Rules) error {
	d.Schema.Columns = append(d.Schema.Columns, schema.Column{Name: c.Name, Kind: schema.Number})
	d.Counts.Add(c.Counts)
	if n := c.missing(); n > 0 {
		d.Incomplete = append(d.Incomplete, c.Name)
		d.noteCells(imputed, c.Name, n)
		if min(n, c.present()) >= fewestMissing && !rules.NoMissingFeatures && !rules.FirstEdition {
			d.Schema.Columns = append(d.Schema.Columns, schema.Column{Name: c.Name, Kind: schema.Missing})
			d.Counts.Add(pack.Counts{Nonzeros: n, ValueBytes: n})
			d.note(missingFeatures, c.Name+"="+cell.MissingLevel, "")
		}
	}
	switch {
	case rules.GivesType(c.Name):
	case identifierPattern.MatchString(c.Name):
		d.note(numberedRows, c.Name, "")
	case c.Sequence.counts():
		d.note(keptCounters, c.Name, "")
	case c.Digits.Padded > 0 && !quantityPattern.MatchString(c.Name) || postalPattern.MatchString(c.Name):
		d.note(keptCodes, c.Name, "")
	}
	d.suspects.Check(c.Name, &c.Extremes, c.Counts.Nonzeros)
	return c.checkNumbers(rules)
}

func (d *Decision) addCategories(c *Column, rules *Rules, hash bool) error {
	column := schema.Column{Name: c.Name, Kind: schema.Hashed, Size: cmp.Or(rules.HashBuckets, defaultBuckets)}
	missing := c.Cells[cell.KindMissing]
	if !hash {
		column = schema.Column{Name: c.Name, Kind: schema.Category}
		column.Levels, missing = d.levelsOf(c, rules)
		d.noteCase(c.Name, column.Levels)
	}
	if missing > 0 {
		d.noteCells(missingLevel, c.Name, missing)
	}
	column.Digits = c.codeDigits(rules, hash)
	d.Schema.Columns = append(d.Schema.Columns, column)
	d.Counts.Add(pack.Counts{Nonzeros: d.Counts.Rows, ValueBytes: d.Counts.Rows})
	return c.checkMissing(missing, rules)
}

// levelsOf returns a category's levels, with any word such as "NA" that is one, and counts the cells that are missing.
func (d *Decision) levelsOf(c *Column, rules *Rules) (levels []string, missing int64) {
	levels, missing = c.levels(), c.Cells[cell.KindMissing]
	words := slices.Sorted(maps.Keys(c.MissingWords))
	reclaimed := rules.Reclaim(words, levels)
	for _, word := range reclaimed {
		if missing -= c.MissingWords[word]; !slices.Contains(rules.NotMissing, word) {
			d.note(reclaimedLevel, c.Name, table.Quote(word))
		}
	}
	for _, word := range cell.Reclaimed(words) {
		if count := c.MissingWords[word]; !slices.Contains(reclaimed, word) && !slices.Contains(rules.Missing, word) && strings.EqualFold(word, "NA") {
			// Where all the missing cells are such words, their level only has another name. Otherwise two are merged.
			t := missingWord
			if count < missing {
				t = mergedWord
			}
			d.note(t, c.Name, fmt.Sprint(count, " of ", table.Quote(word)))
		}
	}
	if rules.FirstEdition {
		return levels, missing
	}
	levels = append(slices.DeleteFunc(levels, func(level string) bool { return level == cell.MissingLevel }), reclaimed...)
	if missing > 0 {
		levels = append(levels, cell.MissingLevel)
	}
	slices.Sort(levels)
	return levels, missing
}

func (d *Decision) addVector(c *Column, rules *Rules) error {
	column := schema.Column{Name: c.Name, Kind: schema.Vector, Size: c.Longest}
	if c.Name == "" {
		if !c.ZeroBased {
			column.First = 1
		}
		column.Size = c.IndexEnd - column.First
	} else if c.Shortest < c.Longest {
		d.note(ragged, c.Name, fmt.Sprint(c.Shortest, " to ", c.Longest))
	}
	if n := c.missing(); n > 0 {
		d.noteCells(zeroed, c.Name, n)
	}
	if column.Size > 0 {
		if !rules.FirstEdition && c.needsIndexList(column.Size) {
			d.Scattered = append(d.Scattered, c.Name)
		}
		d.suspects.Check(c.Name, &c.Extremes, c.Counts.Nonzeros)
		d.Schema.Columns = append(d.Schema.Columns, column)
		d.Counts.Add(c.Counts)
	} else if c.Name != "" {
		d.note(emptyColumns, c.Name, "")
	}
	return c.checkNumbers(rules)
}

// noteCase points out two levels that may be one, typed in two ways.
func (d *Decision) noteCase(column string, levels []string) {
	seen := map[string]string{}
	for _, level := range levels {
		key := strings.TrimSuffix(strings.ToLower(norm.NFKC.String(level)), ".")
		if other, ok := seen[key]; ok {
			d.note(nearTwins, column, table.Quote(other)+" and "+table.Quote(level))
			return
		}
		seen[key] = level
	}
}
