package export

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
)

// SQLOptions shape a scoring expression.
type SQLOptions struct {
	// Value is "margin" or a column that predict writes. Empty means the probability of a binary
	// model, and the prediction of any other.
	Value string
	// Typed promises that numbers are stored as numbers and missing cells as NULL, which makes the
	// expression much shorter. Otherwise a cell may also be text as it stood in the CSV file.
	Typed bool
}

// SQL writes one expression over the columns of a table, to stand between SELECT and FROM.
func SQL(w io.Writer, m *model.Model, options SQLOptions) error {
	kind, s, err := check(m)
	if err != nil {
		return err
	}
	margins := make([]string, len(m.Margins))
	for c, margin := range m.Margins {
		if margins[c], err = (cells{s, options.Typed}).margin(margin); err != nil {
			return fault.Inputf("SQL cannot express this model: %w", err)
		}
	}
	values := sqlValues(kind, m.Classes, margins)
	chosen := 0
	if options.Value != "" {
		chosen = slices.IndexFunc(values, func(v sqlValue) bool { return v.name == options.Value })
	}
	if chosen < 0 {
		var names []string
		for _, v := range values {
			names = append(names, v.name)
		}
		return fault.Inputf("--value is %q; this model has %q", options.Value, names)
	}
	expression := values[chosen].expression()
	if strings.ContainsRune(expression, 0) {
		return fault.Inputf("SQL cannot express this model: one of its names holds a NUL character")
	}
	_, err = fmt.Fprintln(w, expression)
	return err
}

type sqlValue struct {
	name       string
	expression func() string
}

// sqlValues lists what can be computed from the margins, with the default first.
func sqlValues(l *loss.Loss, classes, margins []string) []sqlValue {
	if l.Target == loss.OneOfMany {
		return multinomialValues(classes, margins)
	}
	margin := sqlValue{"margin", func() string { return margins[0] }}
	mean := func() string {
		if strings.Count(l.Link.SQL, loss.SQLMargin) > 1 {
			return withMargins(strings.ReplaceAll(l.Link.SQL, loss.SQLMargin, "m0"), margins)
		}
		return strings.Replace(l.Link.SQL, loss.SQLMargin, margins[0], 1)
	}
	if !l.Binary() {
		return []sqlValue{{"prediction", mean}, margin}
	}
	// A margin that is NULL matches neither branch.
	class := func() string {
		return fmt.Sprintf("CASE %s > 0 WHEN TRUE THEN %s WHEN FALSE THEN %s END", margins[0], literal(classes[1]), literal(classes[0]))
	}
	return []sqlValue{{"probability", mean}, {"prediction", class}, margin}
}

func multinomialValues(classes, margins []string) []sqlValue {
	values := []sqlValue{{"prediction", func() string {
		// The first class that no later one beats is the first of the best.
		var branches []string
		for c, class := range classes {
			var tests []string
			for later := c + 1; later < len(classes); later++ {
				tests = append(tests, fmt.Sprintf("m%d >= m%d", c, later))
			}
			if c == len(classes)-1 { // not ELSE, so that a margin that is NULL gives NULL
				tests = []string{fmt.Sprintf("m%d > m0", c)}
			}
			branches = append(branches, fmt.Sprintf("  WHEN %s THEN %s\n", strings.Join(tests, " AND "), literal(class)))
		}
		return withMargins("CASE\n"+strings.Join(branches, "")+"END", margins)
	}}}
	for c, class := range classes {
		values = append(values, sqlValue{"probability_" + class, func() string {
			ratios := make([]string, len(classes))
			for other := range classes {
				ratios[other] = fmt.Sprintf("EXP(m%d - m%d)", other, c)
			}
			return withMargins("1 / "+sum(ratios), margins)
		}})
	}
	return values
}

// withMargins evaluates body with the margins named m0, m1 and so on, so that each is written once.
func withMargins(body string, margins []string) string {
	named := make([]string, len(margins))
	for c, margin := range margins {
		named[c] = fmt.Sprintf("%s AS m%d", margin, c)
	}
	return fmt.Sprintf("(SELECT %s FROM (SELECT %s) AS margins)", body, strings.Join(named, ", "))
}

// sum adds terms in parentheses. It nests them, because databases limit the depth of an expression
// (SQLite to 1,000), and a flat sum is as deep as it is long.
func sum(terms []string) string {
	const flatAtMost = 100
	if len(terms) <= flatAtMost {
		return "(\n    " + strings.Join(terms, "\n  + ") + "\n)"
	}
	var groups []string
	for group := range slices.Chunk(terms, flatAtMost) {
		groups = append(groups, sum(group))
	}
	return sum(groups)
}

func literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func identifier(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
