package display

import (
	"fmt"
	"io"
	"log/slog"
	"math"
	"strings"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/model"
)

const (
	summaryTerms = 10
	nameCells    = 44
	effectCells  = 12
)

// Summary writes what was fitted and its largest coefficients to w, with where the model was written,
// the flags that refit it and the warnings of its run. It then logs what is wrong with how the fit ended.
func Summary(w io.Writer, m *model.Model, path string) error {
	var facts [][]string
	for _, fact := range explain.Facts(m) {
		facts = append(facts, []string{fact.Name, fact.Value})
	}
	text := explain.Title(m) + "\n" + human.Table(facts, "l")
	if terms := m.Fit.Largest[:min(len(m.Fit.Largest), summaryTerms)]; len(terms) > 0 {
		text += "\nLargest coefficients (effect = coefficient × standard deviation)\n" + termTable(terms)
		if more := m.Nonzeros() - len(terms); more > 0 {
			text += fmt.Sprintf("  and %s more\n", human.Count(more))
		}
	}
	text += "\nThe model was written to " + human.Name(path) + "\n"
	if flags := explain.Refit(m); flags != "" {
		text += "To refit exactly this model, give the same data and column flags with:\n  " + flags + "\n"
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

func termTable(terms []model.Term) string {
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
			human.Clip(explain.TermName(term.Feature, term.Class), nameCells),
			human.Number(term.Coefficient, 4), human.Number(term.Effect, 3), strings.Repeat("■", cells),
		})
	}
	return human.Table(rows, "lrrl")
}
