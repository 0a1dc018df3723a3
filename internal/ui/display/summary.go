package display

import (
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/model"
)

const (
	summaryTerms = 10
	// Those who ask for standard errors want to see them all, as far as a screen allows.
	summaryEstimates = 30
	nameCells        = 44
	effectCells      = 12
)

// Summary writes what was fitted, how good it is and its largest coefficients to w, with where the model was written,
// the flags that refit it and the warnings of its run. It then logs what is wrong with how the fit ended.
func Summary(w io.Writer, m *model.Model, path string) error {
	var facts [][]string
	for _, fact := range explain.Facts(m) {
		facts = append(facts, []string{fact.Name, fact.Value})
	}
	text := explain.Title(m) + "\n" + human.Table(facts, "l")
	if heading, rows := explain.Quality(m); rows != nil {
		text += "\n" + heading + "\n" + human.Table(rows, "lr")
	}
	text += coefficients(m)
	text += "\nThe model was written to " + human.Name(path) + "\n"
	if flags := explain.Refit(m); flags != "" {
		// Beside the folds' terms the solver takes other steps to the same optimum.
		what := "exactly this model"
		if m.Fit.Settings.Expand != "" {
			what = "this model"
		}
		text += "To refit " + what + ", give the same data and column flags with:\n  " + flags + "\n"
	}
	if len(m.Fit.Warnings) > 0 {
		text += "\nWarnings\n  " + human.Message(strings.Join(m.Fit.Warnings, "\n  ")) + "\n"
	}
	_, err := io.WriteString(w, text)
	for _, warning := range explain.Warnings(m) {
		slog.Warn(warning)
	}
	return err
}

// coefficients lists the estimates of a model that has standard errors, and otherwise the largest.
func coefficients(m *model.Model) string {
	heading, rows, align := "Coefficients", explain.Estimates(m), "lr"
	var features []string
	for _, e := range m.Estimates() {
		features = append(features, e.Feature)
	}
	more := len(features) - summaryEstimates
	if rows != nil {
		rows = rows[:min(len(rows), 1+summaryEstimates)]
	} else {
		terms := m.Fit.Largest[:min(len(m.Fit.Largest), summaryTerms)]
		heading, rows, align = "Largest coefficients (effect = coefficient × standard deviation)", termRows(m, terms), "lrrl"
		for _, term := range terms {
			features = append(features, term.Feature)
		}
		more = m.Nonzeros() - len(terms)
	}
	if len(features) == 0 {
		return ""
	}
	if s := m.Selection; s != nil && s.ChosenIn != nil {
		rows[0], align = slices.Insert(rows[0], 2, "in folds"), "lr"+align[1:]
		for i := 1; i < len(rows); i++ {
			rows[i] = slices.Insert(rows[i], 2, explain.ChosenIn(m, features[i-1]))
		}
	}
	text := "\n" + heading + "\n" + human.Table(rows, align)
	if more > 0 {
		text += fmt.Sprintf("  and %s more\n", human.Count(more))
	}
	return text
}

func termRows(m *model.Model, terms []model.Term) [][]string {
	largest := 0.0
	for _, term := range terms {
		largest = max(largest, math.Abs(term.Effect))
	}
	rows := [][]string{{"feature", "coefficient", "effect"}}
	for _, term := range terms {
		cells := 0
		if largest > 0 {
			cells = int(math.Ceil(effectCells * (math.Abs(term.Effect) / largest)))
		}
		rows = append(rows, []string{
			human.Clip(explain.TermName(m, term.Feature, term.Class), nameCells),
			human.Number(term.Coefficient, 4), human.Number(term.Effect, 3), strings.Repeat("■", cells),
		})
	}
	return rows
}
