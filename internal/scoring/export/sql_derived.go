package export

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/schema"
)

// derived returns the value of a derived feature.
func (s cells) derived(d *schema.Derived) (string, error) {
	factors := make([]string, len(d.Factors))
	for i := range d.Factors {
		f := &d.Factors[i]
		x, err := s.feature(f.Feature)
		if err != nil {
			return "", err
		}
		switch {
		case f.IsTest():
			factors[i] = test(f, x)
		case f.Knots != nil:
			factors[i] = s.over([]string{"(" + x + ")"}, func(x []string) string { return spline(f.Knots, x[0]) })
		default:
			factors[i] = x
		}
	}
	return strings.Join(factors, " * "), nil
}

// feature returns the value of a feature that a column gives.
func (s cells) feature(name string) (string, error) {
	k, _ := s.schema.FeatureIndex(name)
	columns := s.schema.Columns
	for ; k >= columns[0].Features(); columns = columns[1:] {
		k -= columns[0].Features()
	}
	c := columns[0]
	if c.Kind == schema.Category {
		return "CASE WHEN " + s.isLevel(c, k, s.booleanSpellings(c.Levels)[c.Levels[k]]) + " THEN 1 ELSE 0 END", nil
	}
	return s.value(c, name)
}

// test is NULL where x is, as that matches neither branch.
func test(f *schema.Factor, x string) string {
	var conditions []string
	for operator, bound := range []*float64{f.Above, f.AtMost, f.Equals} {
		if bound != nil {
			conditions = append(conditions, x+[]string{" > ", " <= ", " = "}[operator]+float(*bound))
		}
	}
	outcomes := []int{1, 0}
	if f.Not {
		slices.Reverse(outcomes)
	}
	return fmt.Sprintf("CASE (%s) WHEN TRUE THEN %d WHEN FALSE THEN %d END", strings.Join(conditions, " AND "), outcomes[0], outcomes[1])
}

func spline(knots []float64, x string) string {
	branches := []branch{{x + " < " + float(knots[0]), "0"}}
	for _, p := range derive.Pieces(knots) {
		u, c := fmt.Sprintf("((%s - %s) / %s)", x, float(p.From), float(p.To-p.From)), p.Cubic
		cubic := fmt.Sprintf("%s + %s * (%s + %[2]s * (%[4]s + %[2]s * %[5]s))", float(c[0]), u, float(c[1]), float(c[2]), float(c[3]))
		branches = append(branches, branch{x + " < " + float(p.To), cubic})
	}
	return firstOf(branches, "0 * "+x)
}
