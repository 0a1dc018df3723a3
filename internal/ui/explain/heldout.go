package explain

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/model"
)

// Measure returns the terms in which to show the scores of a model's path.
func Measure(m *model.Model) loss.Measure {
	s := m.Selection
	l, known := loss.Lookup(m.Loss)
	// The first release, whose models have no held-out figures, scored counts by their loss and not their deviance.
	if !known || l.Least != nil && s.HeldOut == nil && s.Metric == "loss" {
		return loss.Measure{Name: human.Name(s.Metric), Of: func(score float64) float64 { return score }}
	}
	measure := l.Measure(s.Metric)
	if m.Fit.Settings.Balance && s.Metric != "auc" {
		measure.Name = "balanced " + measure.Name
	}
	return measure
}

// Spread returns the standard error of a point's score, in the terms of a measure.
func Spread(measure loss.Measure, p model.PathPoint) float64 {
	return (measure.Of(*p.Score+p.StdErr) - measure.Of(*p.Score-p.StdErr)) / 2
}

// A Scored is a fit that was compared with others.
type Scored struct{ Lambda, Score, Nonzeros float64 }

// Best returns the fit with the best score under any of the penalties. The path must have scores.
func Best(s *model.Selection) Scored {
	chosen := s.Path[s.Chosen]
	best := Scored{chosen.Lambda, *chosen.Score, float64(chosen.Nonzeros)}
	try := func(fit Scored) {
		if fit.Score != best.Score && fit.Score > best.Score == (s.Metric == "auc") {
			best = fit
		}
	}
	for _, p := range s.Path {
		if p.Score != nil {
			try(Scored{p.Lambda, *p.Score, float64(p.Nonzeros)})
		}
	}
	for _, c := range s.Candidates {
		for i := range min(len(c.Lambdas), len(c.Scores), len(c.Nonzeros)) {
			try(Scored{c.Lambdas[i], c.Scores[i], math.Round(c.Nonzeros[i])})
		}
	}
	return best
}

// Fitted returns the number of fits that a cross-validation scored at each λ.
func Fitted(s *model.Selection) int { return cmp.Or(s.Fitted, s.Folds) }

// Folds says how the folds of a cross-validation were used.
func Folds(s *model.Selection) string {
	fitted := Fitted(s)
	text := fmt.Sprintf("%d-fold cross-validation", s.Folds)
	switch {
	case s.TimeColumn != "" && fitted == 1:
		return fmt.Sprintf("holding out the last of %d periods of %s", s.Folds+1, human.Name(s.TimeColumn))
	case s.TimeColumn != "":
		return fmt.Sprintf("predicting the last %d of %d periods of %s from earlier ones", fitted, s.Folds+1, human.Name(s.TimeColumn))
	case fitted == 1:
		text = fmt.Sprintf("holding out 1 of %d folds", s.Folds)
	case fitted < s.Folds:
		text = fmt.Sprintf("holding out %d of %d folds in turn", fitted, s.Folds)
	case fitted > s.Folds && s.Folds > 0:
		text += fmt.Sprintf(", %d times", fitted/s.Folds)
	}
	if s.FoldColumn != "" {
		text += ", grouped by " + human.Name(s.FoldColumn)
	}
	return text
}

func selection(m *model.Model) []Fact {
	s := m.Selection
	how := " on the path"
	switch s.Method {
	case "cv":
		how = ", by " + Folds(s)
	case "validation":
		how = ", on the validation set"
	}
	if s.Rule != "" && s.Rule != "best" {
		how += " (" + s.Rule + ")"
	}
	facts := []Fact{{"λ chosen", fmt.Sprintf("point %d of %d%s", s.Chosen+1, len(s.Path), how)}}
	point, measure := s.Path[s.Chosen], Measure(m)
	if point.Score == nil {
		return facts
	}
	score := measure.Name + " " + human.Number(measure.Of(*point.Score), 4)
	if point.StdErr > 0 {
		score += " ± " + human.Number(Spread(measure, point), 2)
	}
	return append(facts, Fact{"held out", score + forgone(s, measure)})
}

// forgone tells of a larger model that scored noticeably better than the chosen one.
func forgone(s *model.Selection, measure loss.Measure) string {
	const noticeable = 0.01
	chosen, best := s.Path[s.Chosen], Best(s)
	shortfall := *chosen.Score
	if s.Metric == "auc" {
		shortfall = 1 - shortfall
	}
	if math.Abs(best.Score-*chosen.Score) <= noticeable*shortfall || best.Nonzeros <= float64(chosen.Nonzeros) || s.Rule == "best" {
		return ""
	}
	return fmt.Sprintf("; --rule best gets %s with about %.0f nonzeros", human.Number(measure.Of(best.Score), 4), best.Nonzeros)
}

// Quality returns a heading, and a table of the held-out figures of the model and of the empty model, with
// their names as its first row. A model without such figures has no rows.
func Quality(m *model.Model) (heading string, rows [][]string) {
	if m.Selection == nil || m.Selection.HeldOut == nil || len(m.Selection.HeldOut.Figures) == 0 {
		return "", nil
	}
	s := m.Selection
	heading = "On " + human.Plural(int64(math.Round(s.HeldOut.Weight)), "held-out row")
	if m.Schema != nil && m.Schema.Weight != "" {
		heading = "On the held-out rows, weighted by " + human.Name(m.Schema.Weight)
	}
	if len(s.Periods) > 0 {
		heading += ", from " + human.Name(s.Periods[0]) + " on"
	}
	rows = [][]string{{""}, {"this model"}, {"empty model"}}
	if m.Inference != nil && m.Inference.Split {
		heading, rows[1][0] = heading+", in the half that selected the features", "penalised fit"
	}
	for _, f := range s.HeldOut.Figures {
		name, format := f.Name, func(x float64) string { return human.Number(x, 4) }
		if known, ok := figureNames[name]; ok {
			name = known
		}
		if f.Name == "auc" || f.Name == "accuracy" || f.Name == "r2" {
			format = share
		}
		rows[0], rows[1], rows[2] = append(rows[0], human.Name(name)), append(rows[1], format(f.Model)), append(rows[2], format(f.Empty))
	}
	return heading, rows
}

var figureNames = map[string]string{"auc": "AUC", "log_loss": "log loss", "rmse": "RMSE", "mae": "MAE", "r2": "R²"}

// share writes a figure whose scale ends at 1, so that its digits count from the point.
func share(x float64) string {
	if x < -1 {
		return human.Number(x, 4)
	}
	return strconv.FormatFloat(math.Round(x*1e4)/1e4+0, 'f', 4, 64)
}

// ChosenIn says in how many of the folds' fits a feature was, or returns "" if that was not counted. The
// model must have a selection.
func ChosenIn(m *model.Model, feature string) string {
	if count, counted := m.Selection.ChosenIn[feature]; counted {
		return fmt.Sprintf("%d/%d", count, Fitted(m.Selection))
	}
	return ""
}
