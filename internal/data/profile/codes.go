package profile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
)

// digits describes how a column's numbers are spelled, to tell codes such as "0012" from quantities.
type digits struct {
	// Padded counts the cells with a zero in front. Readers always keep the text of those.
	Padded int64
	// Other tells that some number has a sign, a fraction or an exponent.
	Other             bool
	Shortest, Longest int
}

func (d *digits) add(text string, count int64) {
	o := digits{Other: !cell.AllDigits(text), Shortest: len(text), Longest: len(text)}
	if cell.IsPadded(text) {
		o.Padded = count
	}
	d.merge(o)
}

func (d *digits) merge(o digits) {
	if d.Longest == 0 || o.Longest > 0 && o.Shortest < d.Shortest {
		d.Shortest = o.Shortest
	}
	d.Padded, d.Other, d.Longest = d.Padded+o.Padded, d.Other || o.Other, max(d.Longest, o.Longest)
}

const (
	// From this length, even one padded cell among others as long is a code and no slip: a postal code, say.
	shortestCode = 4
	// longestCode is more than an account number or a bar code has.
	longestCode = 40
)

// quantityPattern matches the names of numbers that clocks, calendars and fixed-width files pad with zeros.
var quantityPattern = regexp.MustCompile(`(?i)(^|[^a-z])(years?|yr|yy|months?|mon|mo|mm|weeks?|wk|days?|dd|doy|hours?|hr|hh|hhmm|minutes?|min|seconds?|sec|ss|` +
	`time|date|age|amount|amt|price|cost|count|qty|quantity|weight|height|length|score)$|[a-z](?-i:Year|Month|Week|Day|Hour|Minute|Time|Age|Amount|Price|Count)$`)

// mayHoldCodes needs only the cells whose text was kept.
func (c *Column) mayHoldCodes(rules *Rules) bool {
	return !rules.FirstEdition && c.Digits.Padded > 0 && !c.Digits.Other && c.words() == 0 && c.Digits.Longest <= longestCode &&
		!slices.Contains(rules.Numeric, c.Name) && !quantityPattern.MatchString(c.Name)
}

// holdsCodes tells whether a column of numbers is a category. Its cells are all of one length or often padded,
// and they recur: mostly different ones are identifiers or padded amounts, and would be of no use as levels.
// Postal codes are levels however seldom they recur.
func (c *Column) holdsCodes(rules *Rules) bool {
	d := c.Digits
	even := d.Shortest == d.Longest && (d.Padded > 1 || d.Longest >= shortestCode)
	return c.mayHoldCodes(rules) && (even || d.Padded > 1 && !c.nearlyAll(c.present()-d.Padded)) &&
		(!c.seldomRecurs() || postalPattern.MatchString(c.Name))
}

// codeDigits returns the schema.Column.Digits of a category.
func (c *Column) codeDigits(rules *Rules, hashed bool) int {
	d := c.Digits
	// Hashing has no list of levels to try, so it can only pad every code to the one length.
	if rules.FirstEdition || d.Padded == 0 || d.Longest > longestCode || hashed && d.Shortest < d.Longest {
		return 0
	}
	return d.Longest
}

// isCodeAmong tells whether a word for a missing cell is more likely a code like a column's other levels: "NA"
// among "EU" and "AS", or "NAN" among airports.
func isCodeAmong(word string, levels []string) bool {
	if word != "NA" && word != "NAN" {
		return false
	}
	alike, others := 0, 0
	for _, level := range levels {
		switch {
		case level == cell.MissingLevel:
		case slices.Contains([]string{"EMEA", "APAC", "LATAM"}, level):
			return word == "NA"
		case len(level) != len(word) || strings.Trim(level, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "":
			others++
		case level != "NO" && level != "OK" && level != "YES":
			// Beside an answer, "NA" means that there was none.
			alike++
		}
	}
	// A long list of countries may have an "Other" or a "UK/IE" in it.
	return alike >= 2 && 10*others <= alike
}

// Reclaim returns those of some words for a missing cell that are values in a column with the given levels.
func (r *Rules) Reclaim(words, levels []string) []string {
	return slices.DeleteFunc(cell.Reclaimed(words), func(word string) bool {
		guessed := !r.FirstEdition && !slices.Contains(r.Missing, word) && isCodeAmong(word, levels)
		return !guessed && !slices.Contains(r.NotMissing, word)
	})
}
