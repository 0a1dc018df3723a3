package export

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// cells writes SQL that turns cells into features as the schema does.
type cells struct {
	dialect
	schema *schema.Schema
	typed  bool
}

func (s cells) margin(m model.Margin) (string, error) {
	// The cast makes the sum a real in PostgreSQL, where every literal is a decimal.
	terms := []string{cast(float(m.Intercept), s.realType)}
	// Columns give their features in order, so feature numbers sort the names by column.
	features := m.Features()
	index := func(feature string) int { j, _ := s.schema.FeatureIndex(feature); return j }
	slices.SortFunc(features, func(a, b string) int { return index(a) - index(b) })
	end := 0
	for _, c := range s.schema.Columns {
		end += c.Features()
		n := 0
		for n < len(features) && index(features[n]) < end {
			n++
		}
		if n == 0 && m.Unseen[c.Name] == 0 {
			continue
		}
		more, err := s.terms(c, features[:n], m)
		if err != nil {
			return "", err
		}
		terms, features = append(terms, more...), features[n:]
	}
	for _, feature := range features {
		value, err := s.derived(&s.schema.Derived[index(feature)-end])
		if err != nil {
			return "", err
		}
		terms = append(terms, float(m.Coefficients[feature])+" * "+value)
	}
	if s.schema.Offset != "" {
		terms = append(terms, s.number(s.schema.Offset, nil))
	}
	if s.schema.Exposure != "" {
		terms = append(terms, "LN("+s.number(s.schema.Exposure, nil)+")")
	}
	return sum(terms), nil
}

// terms returns what one column adds to a margin.
func (s cells) terms(c schema.Column, features []string, m model.Margin) ([]string, error) {
	if c.Kind == schema.Category {
		return []string{s.category(c, m)}, nil
	}
	terms := make([]string, len(features))
	for i, feature := range features {
		value, err := s.value(c, feature)
		if err != nil {
			return nil, err
		}
		terms[i] = float(m.Coefficients[feature]) + " * " + value
	}
	return terms, nil
}

// value reads a feature of any column but a category.
func (s cells) value(c schema.Column, feature string) (string, error) {
	switch {
	case c.Kind == schema.Number:
		return s.number(c.Name, c.Fill), nil
	case c.Kind == schema.Missing:
		return s.isMissing(c.Name), nil
	case c.Kind == schema.Vector && c.Name == "":
		// Each index of a LIBSVM file is a column, and an absent one is 0.
		return s.number(feature, new(0.0)), nil
	case c.Kind == schema.Vector:
		return "", fmt.Errorf("the column %q holds vectors, for which SQL has no common form; use ppgd predict", c.Name)
	case c.Kind == schema.Text:
		return "", fmt.Errorf("the column %q is read with --text, and SQL has no common way to split it into words; use ppgd predict", c.Name)
	case c.Kind == schema.Hashed:
		return "", fmt.Errorf("the column %q is hashed, and SQL has no common form of that hash; train without hashing it", c.Name)
	}
	return "", fmt.Errorf("the column %q has the kind %q; use ppgd predict", c.Name, c.Kind)
}

// number reads a numeric column. Without a fill, a missing cell makes the score NULL.
func (s cells) number(column string, fill *float64) string {
	filled := "NULL"
	if fill != nil {
		filled = float(*fill)
	}
	if !s.typed {
		return s.parse(column, filled, "1", s.real(column))
	}
	// A fill is the column's mean, so one beyond 0 to 1 rules out booleans.
	value := cast(s.identifier(column), s.realType)
	if !s.castsBooleans && (fill == nil || 0 <= *fill && *fill <= 1) {
		value = fmt.Sprintf("CASE %s WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE %s END", s.text(column), s.real(column))
	}
	return fmt.Sprintf("COALESCE(%s, %s)", value, filled)
}

// isMissing is 1 where a numeric column has no value, and 0 where it has.
func (s cells) isMissing(column string) string {
	if s.typed {
		return "CASE WHEN " + s.identifier(column) + " IS NULL THEN 1 ELSE 0 END"
	}
	return s.parse(column, "1", "0", "0")
}

// parse is cell.Value. It gives one expression for a missing cell, one for true, 0 for false, and one for a
// number. Any other text gives NULL, or fails the database's own cast.
func (s cells) parse(column, ifMissing, ifTrue, ifNumber string) string {
	// No spelling of missing is a number in another case, so here case can be ignored.
	missing := slices.Concat(cell.MissingWords(), cell.PlaceholderWords(), s.schema.Missing)
	for i, word := range missing {
		missing[i] = strings.Map(lowerASCII, word)
	}
	text := "LOWER(" + s.text(column) + ")"
	branches := []branch{
		{s.isOneOf(text, missing), ifMissing},
		// PostgreSQL writes booleans as t and f.
		{s.isOneOf(text, []string{"true", "t"}), ifTrue},
		{s.isOneOf(text, []string{"false", "f"}), "0"},
	}
	if s.nonNumber != "" {
		branches = append(branches, branch{wrap(s.nonNumber, text), "NULL"})
	}
	for _, sentinel := range cell.Sentinels(s.schema.Missing) {
		if !math.IsInf(sentinel, 0) && !math.IsNaN(sentinel) {
			branches = append(branches, branch{s.real(column) + " = " + float(sentinel), ifMissing})
		}
	}
	return firstOf(branches, ifNumber)
}

// lowerASCII is the LOWER of SQLite.
func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r - 'A' + 'a'
	}
	return r
}

func (s cells) category(c schema.Column, m model.Margin) string {
	unseen, booleans := m.Unseen[c.Name], s.booleanSpellings(c.Levels)
	var branches []branch
	for k, level := range c.Levels {
		if coefficient := m.Coefficients[c.Name+"="+level]; coefficient != unseen {
			branches = append(branches, branch{s.isLevel(c, k, booleans[level]), float(coefficient)})
		}
	}
	return firstOf(branches, float(unseen))
}

// isLevel tests for any spelling of level k, or for some others.
func (s cells) isLevel(c schema.Column, k int, others []string) string {
	level, text := c.Levels[k], s.text(c.Name)
	if level == cell.MissingLevel && s.typed {
		return s.identifier(c.Name) + " IS NULL"
	}
	if _, boolean := cell.Boolean(level); boolean {
		text = "LOWER(" + text + ")"
	}
	return s.isOneOf(text, spellings(&c, k, s.schema.Missing, others...))
}

// booleanSpellings is for a category such as t and f, or yes and no, that a database may have loaded as
// booleans, which it then spells in its own way. It returns each level's spellings, or nil for another category.
func (s cells) booleanSpellings(levels []string) map[string][]string {
	spellings := map[string][]string{}
	taken := map[string]bool{}
	for _, level := range levels {
		var own []string
		switch strings.ToLower(level) {
		case cell.MissingLevel:
			continue
		case "t", "true", "y", "yes", "on", "1":
			own = []string{"true", "t", "1"}
		case "f", "false", "n", "no", "off", "0":
			own = []string{"false", "f", "0"}
		}
		if own == nil || taken[own[0]] {
			return nil
		}
		if taken[own[0]] = true; !s.integerBooleans {
			own = own[:2]
		}
		spellings[level] = own
	}
	return spellings
}

// text reads a cell as text, which for a table that is not typed is trimmed and never NULL.
func (s cells) text(column string) string {
	text := cast(s.identifier(column), s.textType)
	if s.typed {
		return text
	}
	return "TRIM(COALESCE(" + text + ", ''))"
}

// real reads a cell that holds a number, in a column of any type.
func (s cells) real(column string) string {
	if s.castsBooleans {
		return cast(s.identifier(column), s.realType)
	}
	return cast(cast(s.identifier(column), s.textType), s.realType)
}

func (s cells) isOneOf(text string, words []string) string {
	words = slices.Compact(slices.Sorted(slices.Values(words)))
	for i, word := range words {
		words[i] = s.literal(word)
	}
	if text = wrap(s.exact, text); len(words) == 1 {
		return text + " = " + words[0]
	}
	return text + " IN (" + strings.Join(words, ", ") + ")"
}

type branch struct{ when, then string }

func firstOf(branches []branch, otherwise string) string {
	if len(branches) == 0 {
		return otherwise
	}
	var out strings.Builder
	for _, b := range branches {
		fmt.Fprintf(&out, "\n      WHEN %s THEN %s", b.when, b.then)
	}
	return "CASE" + out.String() + "\n      ELSE " + otherwise + " END"
}
