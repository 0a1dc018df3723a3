package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/chart"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/model"
)

// quality is the part of the page that says how good the model is.
type quality struct {
	Heading, Note string
	// Table is that of explain.Quality.
	Table     [][]string
	Figures   []figure
	Confusion *confusion
}

func newQuality(m *model.Model) *quality {
	q := &quality{}
	if q.Heading, q.Table = explain.Quality(m); q.Table == nil {
		return nil
	}
	s := m.Selection
	h := s.HeldOut
	if q.Note = "Each row was predicted by a fit that had not seen it."; s.Method == "validation" {
		q.Note = "These are the rows of the validation set."
	}
	if len(s.Path) > 1 {
		q.Note += " They also chose λ, so new rows may do a little worse."
	}
	if len(h.ROC) > 0 {
		q.Figures = append(q.Figures, roc(h.ROC))
	}
	switch {
	case len(h.Calibration) == 0:
	case len(m.Classes) > 0:
		q.Figures = append(q.Figures, calibration(h.Calibration))
	default:
		q.Figures = append(q.Figures, predictedAgainstActual(m, h.Calibration[0]))
	}
	q.Confusion = newConfusion(m, h.Confusion)
	return q
}

func roc(curves []model.ROC) figure {
	f := figure{ID: "roc", Title: "ROC curve", Note: "what each threshold finds, and at what cost; dashed: guessing"}
	f.chart = chart.Chart{X: chart.Axis{Label: "false positive rate"}, Y: chart.Axis{Label: "true positive rate"}, Diagonal: true}
	for _, c := range curves {
		name := "positive class: " + human.Name(c.Class)
		if len(curves) > 1 {
			name = fmt.Sprintf("%s (AUC %.3f)", human.Name(c.Class), c.AUC)
		}
		f.add(name, chart.Series{X: c.FalsePositive, Y: c.TruePositive, Plain: true})
	}
	if len(curves) > 1 {
		f.Note = "each class against the others; dashed: guessing"
	}
	return f
}

func calibration(curves []model.Calibration) figure {
	f := figure{ID: "calibration", Title: "Calibration", Note: "rows grouped by their predicted probability; dashed: perfect"}
	f.chart = chart.Chart{X: chart.Axis{Label: "predicted probability"}, Y: chart.Axis{Label: "observed share"}, Diagonal: true}
	for _, c := range curves {
		name := human.Name(c.Class)
		if len(curves) == 1 {
			name = "probability of " + name
		}
		f.add(name, chart.Series{X: c.Predicted, Y: c.Actual})
	}
	return f
}

func predictedAgainstActual(m *model.Model, c model.Calibration) figure {
	f := figure{ID: "predicted", Title: "Predicted against actual", Note: "means of rows grouped by their prediction; dashed: perfect"}
	line := chart.Series{X: c.Predicted, Y: c.Actual}
	// A band would dwarf the means of rare events, and reach below 0, where no count or amount is.
	if l, known := loss.Lookup(m.Loss); known && l.Domain.Excludes == nil && len(c.MAE) == len(c.Actual) {
		line.Spread, f.Note = c.MAE, "means of rows grouped by their prediction, ± the mean absolute error; dashed: perfect"
	}
	f.chart = chart.Chart{X: chart.Axis{Label: "predicted"}, Y: chart.Axis{Label: "actual"}, Diagonal: true, Series: []chart.Series{line}}
	return f
}

type confusion struct {
	Note string
	// Large tells that the matrix needs the width of the page.
	Large      bool
	Rows       []confusionRow
	Precisions []string
}

type confusionRow struct {
	Class, Recall string
	Cells         []confusionCell
}

type confusionCell struct {
	Rows  string
	Right bool
	// Shade is the opacity of the background.
	Shade string
}

func newConfusion(m *model.Model, matrix [][]float64) *confusion {
	n := len(m.Classes)
	if n == 0 || len(matrix) != n || slices.ContainsFunc(matrix, func(row []float64) bool { return len(row) != n }) {
		return nil
	}
	const halfPageClasses = 4
	c := &confusion{Note: "held-out rows, each given its likeliest class", Large: n > halfPageClasses}
	if n == 2 {
		c.Note = "held-out rows, at a threshold of 0.5"
	}
	if s := m.Selection; explain.Fitted(s) > s.Folds {
		c.Note += "; the mean over the repeats"
	}
	actual, predicted, total := make([]float64, n), make([]float64, n), 0.0
	for i, row := range matrix {
		for j, weight := range row {
			actual[i], predicted[j], total = actual[i]+weight, predicted[j]+weight, total+weight
		}
	}
	for i, row := range matrix {
		out := confusionRow{Class: human.Name(m.Classes[i]), Recall: percent(row[i], actual[i])}
		for j, weight := range row {
			// The root keeps a few percent of a class visible.
			cell := confusionCell{Rows: human.Count(int64(math.Round(weight))), Right: i == j, Shade: "0"}
			if weight > 0 {
				cell.Shade = fmt.Sprintf("%.2f", 0.45*math.Sqrt(weight/actual[i]))
			}
			// Weights can add up to 1, or to more than a count can hold.
			if total < float64(10*n) || total > 1e15 {
				cell.Rows = human.Number(weight, 3)
			}
			out.Cells = append(out.Cells, cell)
		}
		c.Rows, c.Precisions = append(c.Rows, out), append(c.Precisions, percent(row[i], predicted[i]))
	}
	return c
}

func percent(part, whole float64) string {
	if whole <= 0 {
		return "–"
	}
	return fmt.Sprintf("%.1f%%", 100*part/whole)
}
