package derive

import (
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/schema"
)

// Tested returns the derived feature that applies a test to a feature of numbers, named like "7<hr<=19".
func Tested(feature string, t Test) schema.Derived {
	f, name := t.Factor(feature), feature
	switch {
	case f.Equals != nil:
		name += "=" + cell.Format(t.AtMost)
	case f.AtMost == nil:
		name += ">" + cell.Format(t.Above)
	case f.Above == nil:
		name += "<=" + cell.Format(t.AtMost)
	case t.Above < 0:
		// A spreadsheet would take a name that starts with a minus for a formula.
		name = "(" + cell.Format(t.Above) + ")<" + name + "<=" + cell.Format(t.AtMost)
	default:
		name = cell.Format(t.Above) + "<" + name + "<=" + cell.Format(t.AtMost)
	}
	return schema.Derived{Name: name, Factors: []schema.Factor{f}}
}

// Level returns the test for a level of a column, which is named as its feature is, or with not the test for
// any other, named like "job!=retired".
func Level(column, feature string, not bool) schema.Derived {
	t, name := Equal(1), feature
	if t.Not = not; not {
		name = column + "!" + strings.TrimPrefix(feature, column)
	}
	return schema.Derived{Name: name, Factors: []schema.Factor{t.Factor(feature)}}
}

// Product returns a times b. Its name joins tests with "&", and anything else with "*".
func Product(a, b schema.Derived) schema.Derived {
	factors, sign := slices.Concat(a.Factors, b.Factors), " & "
	if slices.ContainsFunc(factors, func(f schema.Factor) bool { return !f.IsTest() }) {
		sign = " * "
	}
	return schema.Derived{Name: a.Name + sign + b.Name, Factors: factors}
}
