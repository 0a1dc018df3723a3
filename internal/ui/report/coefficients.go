package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/model"
)

// coefficients is the part of the page that lists the whole model.
type coefficients struct {
	Notes []string
	// Header names the Cells of a row.
	Header []string
	// Shown starts with the intercepts. Folded is the rest of a long list.
	Shown, Folded []coefficientRow
	// Rejected names the features that only folds chose.
	Rejected string
}

type coefficientRow struct {
	Name      string
	Cells     []string
	Intercept bool
	// Percent is the length of the bar.
	Percent  string
	Negative bool
}

// shownTerms fills about a screen.
const shownTerms = 30

// marginName says what the coefficients add to.
func marginName(m *model.Model) string {
	switch l, known := loss.Lookup(m.Loss); {
	case !known || l.Classifies() && !l.Likelihood:
		return "margin"
	case l.Multiplies():
		return "log of the prediction"
	case l.Likelihood:
		return "log odds"
	}
	return "prediction"
}

func newCoefficients(m *model.Model) *coefficients {
	terms, withEffects := allTerms(m)
	size := func(t model.Term) float64 { return t.Coefficient }
	if withEffects {
		size = func(t model.Term) float64 { return t.Effect }
	}
	slices.SortStableFunc(terms, func(a, b model.Term) int { return cmp.Compare(math.Abs(size(b)), math.Abs(size(a))) })

	c := &coefficients{Notes: []string{"A coefficient is what one unit of the feature adds to the " + marginName(m) + "."}, Rejected: rejected(m)}
	var cells []func(t model.Term, intercept bool) string
	addColumn := func(name, note string, cell func(t model.Term, intercept bool) string) {
		c.Header, cells = append(c.Header, name), append(cells, cell)
		if note != "" {
			c.Notes = append(c.Notes, note)
		}
	}
	ofFeatures := func(cell func(model.Term) string) func(model.Term, bool) string {
		return func(t model.Term, intercept bool) string {
			if intercept {
				return ""
			}
			return cell(t)
		}
	}
	addColumn("Coefficient", "", func(t model.Term, _ bool) string { return human.Number(t.Coefficient, 4) })
	if m.Inference != nil {
		known := func(cell func(name string) string) func(model.Term, bool) string {
			return func(t model.Term, _ bool) string {
				if _, ok := m.StandardErrors[t.Feature]; !ok {
					return ""
				}
				return cell(t.Feature)
			}
		}
		addColumn("Std. error", "", known(func(name string) string { return human.Number(m.StandardErrors[name], 3) }))
		addColumn(human.Number(100*m.Inference.Confidence, 3)+"% interval", "", known(func(name string) string {
			interval := m.Inference.Intervals[name]
			return human.Number(interval[0], 4) + " to " + human.Number(interval[1], 4)
		}))
	}
	if ratio := map[string]string{"log odds": "Odds ratio", "log of the prediction": "Multiplier"}[marginName(m)]; ratio != "" && len(m.Margins) == 1 {
		addColumn(ratio, "", ofFeatures(func(t model.Term) string { return human.Number(math.Exp(t.Coefficient), 4) }))
	}
	if s := m.Selection; s != nil && s.ChosenIn != nil {
		note := "Folds counts the cross-validation's fits that also chose the feature"
		if len(m.Margins) > 1 {
			note += ", for any class"
		}
		addColumn("Folds", note+".", ofFeatures(func(t model.Term) string { return explain.ChosenIn(m, t.Feature) }))
	}
	if withEffects {
		addColumn("Effect", "The effect is the coefficient times the feature's standard deviation.", ofFeatures(func(t model.Term) string {
			if t.Effect == 0 {
				return ""
			}
			return human.Number(t.Effect, 3)
		}))
	}

	row := func(t model.Term, intercept bool) coefficientRow {
		r := coefficientRow{Name: explain.TermName(m, t.Feature, t.Class), Intercept: intercept, Negative: size(t) < 0, Percent: "0"}
		for _, cell := range cells {
			r.Cells = append(r.Cells, cell(t, intercept))
		}
		if !intercept {
			r.Percent = fmt.Sprintf("%.1f", 50*math.Abs(size(t)/size(terms[0])))
		}
		return r
	}
	for k, margin := range m.Margins {
		c.Shown = append(c.Shown, row(model.Term{Feature: model.InterceptName, Class: className(m, k), Coefficient: margin.Intercept}, true))
	}
	for i, t := range terms {
		if i < shownTerms {
			c.Shown = append(c.Shown, row(t, false))
		} else {
			c.Folded = append(c.Folded, row(t, false))
		}
	}
	return c
}

func className(m *model.Model, margin int) string {
	if len(m.Margins) == 1 {
		return ""
	}
	return m.Classes[margin]
}

// allTerms lists the coefficients. A model of the first release knows the effects of only its largest.
func allTerms(m *model.Model) (all []model.Term, withEffects bool) {
	for k, margin := range m.Margins {
		for _, feature := range margin.Features() {
			t := model.Term{Feature: feature, Class: className(m, k), Coefficient: margin.Coefficients[feature]}
			t.Effect = t.Coefficient * m.Fit.Spreads[feature]
			if i := slices.IndexFunc(m.Fit.Largest, func(l model.Term) bool { return l.Feature == feature && l.Class == t.Class }); i >= 0 {
				t.Effect = m.Fit.Largest[i].Effect
			}
			all, withEffects = append(all, t), withEffects || t.Effect != 0
		}
	}
	return all, withEffects
}

// rejected names the features that the most folds chose, among those that the model lacks.
func rejected(m *model.Model) string {
	if m.Selection == nil {
		return ""
	}
	counts := m.Selection.ChosenIn
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(counts)), func(name string) bool {
		return slices.ContainsFunc(m.Margins, func(margin model.Margin) bool { return margin.Coefficients[name] != 0 })
	})
	slices.SortStableFunc(names, func(a, b string) int { return counts[b] - counts[a] })
	var items []string
	for _, name := range names[:min(len(names), shownTerms)] {
		items = append(items, human.Name(name)+" ("+explain.ChosenIn(m, name)+")")
	}
	if more := len(names) - len(items); more > 0 {
		items = append(items, "and "+human.Count(more)+" more")
	}
	return strings.Join(items, ", ")
}
