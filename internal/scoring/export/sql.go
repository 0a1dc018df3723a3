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
	// Value is "margin", "rate" or a column that predict writes. Empty means the probability of a binary
	// model, and the prediction of any other.
	Value string
	// Typed promises that numbers are stored as numbers and missing cells as NULL, which makes the
	// expression much shorter. Otherwise a cell may also be text as it stood in the CSV file.
	Typed bool
	// Dialect is one of Dialects. Empty means standard SQL.
	Dialect string
}

// SQL writes one expression over the columns of a table, to stand between SELECT and FROM.
func SQL(w io.Writer, m *model.Model, options SQLOptions) error {
	kind, s, err := check(m)
	if err != nil {
		return err
	}
	d, err := findDialect(options.Dialect)
	if err != nil {
		return err
	}
	hasRate := s.HasOffsets()
	if options.Value == "rate" && hasRate {
		s, options.Value = s.WithDerived(s.Derived), ""
		s.Offset, s.Exposure = "", ""
	}
	margins := make([]string, len(m.Margins))
	for c, margin := range m.Margins {
		if margins[c], err = (cells{d, s, options.Typed}).margin(margin); err != nil {
			return fault.Inputf("SQL cannot express this model: %w", err)
		}
	}
	values := d.values(kind, m.Classes, margins)
	chosen := 0
	if options.Value != "" {
		chosen = slices.IndexFunc(values, func(v sqlValue) bool { return v.name == options.Value })
	}
	if chosen < 0 {
		var names []string
		for _, v := range values {
			names = append(names, v.name)
		}
		if hasRate {
			names = append(names, "rate")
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

// values lists what can be computed from the margins, with the default first.
func (d dialect) values(l *loss.Loss, classes, margins []string) []sqlValue {
	if l.Target == loss.OneOfMany {
		return d.multinomialValues(classes, margins)
	}
	margin := sqlValue{"margin", func() string { return margins[0] }}
	mean := func() string {
		return d.over(margins, func(m []string) string {
			if strings.Contains(l.Link.SQL, "EXP") {
				return strings.ReplaceAll(l.Link.SQL, loss.SQLMargin, wrap(d.bound, m[0]))
			}
			return strings.ReplaceAll(l.Link.SQL, loss.SQLMargin, m[0])
		})
	}
	if !l.Binary() {
		return []sqlValue{{"prediction", mean}, margin}
	}
	// A margin that is NULL matches neither branch.
	class := func() string {
		return fmt.Sprintf("CASE %s > 0 WHEN TRUE THEN %s WHEN FALSE THEN %s END", margins[0], d.literal(classes[1]), d.literal(classes[0]))
	}
	return []sqlValue{{"probability", mean}, {"prediction", class}, margin}
}

func (d dialect) multinomialValues(classes, margins []string) []sqlValue {
	values := []sqlValue{{"prediction", func() string {
		return d.over(margins, func(m []string) string { return d.bestClass(classes, m) })
	}}}
	for c, class := range classes {
		values = append(values, sqlValue{"probability_" + class, func() string {
			return d.over(margins, func(m []string) string {
				ratios := []string{"1"}
				for other := range classes {
					if other != c {
						ratios = append(ratios, "EXP"+wrap(d.bound, "("+m[other]+" - "+m[c]+")"))
					}
				}
				return "1 / " + sum(ratios)
			})
		}})
	}
	return values
}

// bestClass gives the first class with the largest margin, or NULL if any margin is NULL.
func (d dialect) bestClass(classes, margins []string) string {
	var out strings.Builder
	if !d.namesMargins {
		// Spark's GREATEST passes over NULL, but a sum never does.
		fmt.Fprintf(&out, "CASE GREATEST(%s) + 0 * %s\n", strings.Join(margins, ", "), sum(margins))
		for c, class := range classes {
			fmt.Fprintf(&out, "  WHEN %s THEN %s\n", margins[c], d.literal(class))
		}
		return out.String() + "END"
	}
	// SQLite has no GREATEST, and names are short enough to compare in pairs. The first class that no later
	// one beats is the first of the best.
	fmt.Fprintf(&out, "CASE\n  WHEN %s IS NULL THEN NULL\n", sum(margins))
	last := len(classes) - 1
	for c, class := range classes[:last] {
		var tests []string
		for _, later := range margins[c+1:] {
			tests = append(tests, margins[c]+" >= "+later)
		}
		fmt.Fprintf(&out, "  WHEN %s THEN %s\n", strings.Join(tests, " AND "), d.literal(class))
	}
	return out.String() + "  ELSE " + d.literal(classes[last]) + "\nEND"
}

// over returns an expression of the margins. If that uses any of them twice, it names them where it can, so
// that each is written once. Each is given to body in parentheses.
func (d dialect) over(margins []string, body func(margins []string) string) string {
	names, named := make([]string, len(margins)), make([]string, len(margins))
	for c, margin := range margins {
		// DuckDB would take a column of the same name for the margin.
		name := fmt.Sprint("ppgd_m", c)
		names[c], named[c] = "("+name+")", margin+" AS "+name
	}
	short := body(names)
	if !d.namesMargins || len(margins) == 1 && strings.Count(short, names[0]) == 1 {
		return body(margins)
	}
	return fmt.Sprintf("(SELECT %s FROM (SELECT %s) AS margins)", short, strings.Join(named, ", "))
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
