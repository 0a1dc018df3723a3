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
	// Schema has no fill values yet.
	Schema *schema.Schema
	// Classes lists text labels in order. It is nil where the labels are numbers.
	Classes []string
	Counts  pack.Counts
	// Incomplete names the columns of numbers that have missing cells.
	Incomplete []string

	notes map[topic][]string
}

// Unspelled names the columns that must be read again, as text, before their type can be decided.
func (t *Table) Unspelled() []string {
	var names []string
	for i := range t.Columns {
		if c := &t.Columns[i]; c.needsSpelling() {
			names = append(names, c.Name)
		}
	}
	return names
}

func (t *Table) find(name string) *Column {
	return &t.Columns[slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })]
}

// HasPlaceholders tells whether a column is one of numbers with cells like "None" among them.
func (t *Table) HasPlaceholders(name string) bool {
	c := t.find(name)
	return c.Cells[cell.KindPlaceholder] > 0 && c.Cells[cell.KindNumber] > 0 && c.words() == 0
}

// Decide types every column.
func (t *Table) Decide(rules *Rules) (*Decision, error) {
	d := &Decision{
		Schema: &schema.Schema{Label: rules.Label, Weight: rules.Weight, Offset: rules.Offset, Missing: rules.Missing},
		Counts: pack.Counts{Rows: t.Rows}, notes: map[topic][]string{},
	}
	d.Schema.Columns = make([]schema.Column, 0, len(t.Columns))
	if err := d.decideLabel(t.find(rules.Label), rules); err != nil {
		return nil, err
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		if c.Vector || !slices.Contains([]string{rules.Label, rules.Weight, rules.Offset}, c.Name) {
			if err := d.decideColumn(c, rules); err != nil {
				return nil, err
			}
		}
	}
	if err := d.Schema.Validate(); err != nil {
		return nil, fault.Inputf("%w", err)
	}
	return d, nil
}

func (d *Decision) decideLabel(c *Column, rules *Rules) error {
	if c.words() == 0 && c.Cells[cell.KindBoolean]+c.Cells[cell.KindPlaceholder] == 0 {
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
	rowNamesPattern   = regexp.MustCompile(`^(__index_level_\d+__|Unnamed: 0|` + regexp.QuoteMeta(table.RowNames) + `)$`)
	identifierPattern = regexp.MustCompile(`(?i:^|[_ .-])(?i:id)$|[a-z](Id|ID)$`)
)

// IsRowNames tells whether a column's name is one that pandas or R gives to the names of rows.
func IsRowNames(name string) bool { return rowNamesPattern.MatchString(name) }

func (d *Decision) decideColumn(c *Column, rules *Rules) error {
	switch {
	case c.Vector:
		return d.addVector(c, rules)
	case slices.Contains(rules.Hash, c.Name):
		return d.addCategories(c, rules, true)
	case slices.Contains(rules.Categorical, c.Name):
		if c.overflowed() {
			return fault.Inputf("column %s has more than %d levels, which is the limit for --categorical; use --hash %s", table.Quote(c.Name), maxLevels, table.ShellWord(c.Name))
		}
		return d.addCategories(c, rules, false)
	case IsRowNames(c.Name):
		d.note(rowNames, c.Name, "")
		return nil
	}
	if c.Totals == 1 && c.TotalAge == 0 {
		return c.errorAt(c.Total, "the last row looks like a row of totals, as it says %s; delete it, or pass --categorical %s if it is a row like the others", table.Quote(c.Total.Text), table.ShellWord(c.Name))
	}
	switch v := c.judge(); v {
	case numbers:
		return d.addNumbers(c, rules)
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

func (d *Decision) addNumbers(c *Column, rules *Rules) error {
	if n := c.missing(); n > 0 {
		d.Incomplete = append(d.Incomplete, c.Name)
		d.note(imputed, c.Name, fmt.Sprint(n))
	}
	if identifierPattern.MatchString(c.Name) {
		d.note(numberedRows, c.Name, "")
	}
	d.Schema.Columns = append(d.Schema.Columns, schema.Column{Name: c.Name, Kind: schema.Number})
	d.Counts.Add(c.Counts)
	return c.checkNumbers(rules)
}

func (d *Decision) addCategories(c *Column, rules *Rules, hash bool) error {
	column := schema.Column{Name: c.Name, Kind: schema.Hashed, Size: cmp.Or(rules.HashBuckets, defaultBuckets)}
	if !hash {
		column = schema.Column{Name: c.Name, Kind: schema.Category, Levels: slices.Sorted(maps.Keys(c.Levels))}
		d.noteCase(c.Name, column.Levels)
	}
	if n := c.Cells[cell.KindMissing]; n > 0 {
		d.note(missingLevel, c.Name, fmt.Sprint(n))
	}
	d.Schema.Columns = append(d.Schema.Columns, column)
	d.Counts.Add(pack.Counts{Nonzeros: d.Counts.Rows, ValueBytes: d.Counts.Rows})
	return c.checkMissing(c.Cells[cell.KindMissing], rules)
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
		d.note(zeroed, c.Name, fmt.Sprint(n))
	}
	if column.Size > 0 {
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
