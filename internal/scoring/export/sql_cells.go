package export

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// cells writes SQL that turns cells into features as the schema does.
type cells struct {
	schema *schema.Schema
	typed  bool
}

func (s cells) margin(m model.Margin) (string, error) {
	terms := []string{number(m.Intercept)}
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
		if n == 0 {
			continue
		}
		more, err := s.terms(c, features[:n], m.Coefficients)
		if err != nil {
			return "", err
		}
		terms, features = append(terms, more...), features[n:]
	}
	if s.schema.Offset != "" {
		terms = append(terms, s.number(s.schema.Offset, nil))
	}
	return sum(terms), nil
}

// terms returns what one column adds to a margin.
func (s cells) terms(c schema.Column, features []string, coefficients map[string]float64) ([]string, error) {
	switch {
	case c.Kind == schema.Category:
		return []string{s.category(c.Name, features, coefficients)}, nil
	case c.Kind == schema.Hashed:
		return nil, fmt.Errorf("the column %q is hashed, and SQL has no common form of that hash; train without hashing it", c.Name)
	case c.Kind == schema.Vector && c.Name != "":
		return nil, fmt.Errorf("the column %q holds vectors, for which SQL has no common form; use ppgd predict", c.Name)
	case c.Kind == schema.Vector:
		c.Fill = new(0.0) // each index of a LIBSVM file is a column, and an absent one is 0
	}
	terms := make([]string, len(features))
	for i, feature := range features {
		terms[i] = number(coefficients[feature]) + " * " + s.number(feature, c.Fill)
	}
	return terms, nil
}

// number reads a numeric column. Without a fill, a missing cell makes the score NULL.
func (s cells) number(column string, fill *float64) string {
	value, filled := "CAST("+identifier(column)+" AS DOUBLE PRECISION)", "NULL"
	if fill != nil {
		filled = number(*fill)
	}
	if s.typed {
		return fmt.Sprintf("COALESCE(%s, %s)", value, filled)
	}
	// No spelling of missing is a number in another case, so here case can be ignored.
	missing := slices.Concat(cell.MissingWords(), cell.PlaceholderWords(), s.schema.Missing)
	for i, word := range missing {
		missing[i] = strings.Map(lowerASCII, word)
	}
	text := "LOWER(" + cellText(column) + ")"
	return fmt.Sprintf("CASE\n      WHEN %s THEN %s\n      ELSE CASE %s WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE %s END END",
		isOneOf(text, missing), filled, text, value)
}

// lowerASCII is the LOWER of SQLite.
func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r - 'A' + 'a'
	}
	return r
}

func (s cells) category(column string, features []string, coefficients map[string]float64) string {
	var out strings.Builder
	out.WriteString("CASE")
	for _, feature := range features {
		fmt.Fprintf(&out, "\n      WHEN %s THEN %s", s.isLevel(column, strings.TrimPrefix(feature, column+"=")), number(coefficients[feature]))
	}
	return out.String() + "\n      ELSE 0 END"
}

// isLevel is the inverse of cell.Level.
func (s cells) isLevel(column, level string) string {
	text := cellText(column)
	_, boolean := cell.Boolean(level)
	switch {
	case s.typed && level == cell.MissingLevel:
		return identifier(column) + " IS NULL"
	case s.typed:
		text = "CAST(" + identifier(column) + " AS TEXT)"
	case level == cell.MissingLevel:
		return isOneOf(text, slices.Concat(cell.MissingWords(), s.schema.Missing))
	case boolean:
		text = "LOWER(" + text + ")"
	}
	if cell.Level(level+".0", nil) == level {
		return isOneOf(text, []string{level, level + ".0"})
	}
	return text + " = " + literal(level)
}

func cellText(column string) string {
	return "TRIM(COALESCE(CAST(" + identifier(column) + " AS TEXT), ''))"
}

func isOneOf(text string, words []string) string {
	words = slices.Compact(slices.Sorted(slices.Values(words)))
	for i, word := range words {
		words[i] = literal(word)
	}
	return text + " IN (" + strings.Join(words, ", ") + ")"
}
