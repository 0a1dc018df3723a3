// Package explain puts a fitted model into words, for the terminal and for the report alike.
package explain

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/model"
)

// A Fact is one labelled line about a model.
type Fact struct{ Name, Value string }

// Title names the kind of model and its size.
func Title(m *model.Model) string {
	title := "Model"
	if l, ok := loss.Lookup(m.Loss); ok {
		title = l.Title + " model"
	} else if m.Loss != "" {
		title = m.Loss + " model"
	}
	return human.Name(title) + " with " + human.Plural(m.Nonzeros(), "nonzero coefficient")
}

// TermName names a coefficient, with its class where it has one.
func TermName(feature, class string) string {
	if class == "" {
		return human.Name(feature)
	}
	return human.Name(feature) + " (class " + human.Name(class) + ")"
}

// Facts returns what a reader wants to know first.
func Facts(m *model.Model) []Fact {
	var facts []Fact
	if m.Fit.Rows > 0 {
		facts = append(facts, Fact{"data", human.Plural(m.Fit.Rows, "row") + ", " + human.Plural(m.Fit.Features, "feature")})
	}
	if len(m.Classes) > 0 {
		facts = append(facts, Fact{"classes", classes(m)})
	}
	if m.Fit.Settings.Penalty != "" {
		facts = append(facts, Fact{"penalty", penalty(m.Fit)})
	}
	if m.Selection != nil {
		facts = append(facts, selection(m.Selection)...)
	}
	if m.Fit.Status != "" {
		facts = append(facts,
			Fact{"status", m.Fit.Status + " after " + human.Plural(m.Fit.Iterations, "iteration")},
			Fact{"objective", human.Number(m.Fit.Objective, 8)})
	}
	if len(m.Margins) == 1 {
		facts = append(facts, Fact{"intercept", human.Number(m.Margins[0].Intercept, 4)})
	}
	return facts
}

func classes(m *model.Model) string {
	const shown = 8
	var names []string
	for _, class := range m.Classes[:min(len(m.Classes), shown)] {
		names = append(names, human.Name(class))
	}
	text := strings.Join(names, ", ")
	switch {
	case len(m.Classes) > shown:
		text += fmt.Sprintf(" and %d more", len(m.Classes)-shown)
	case len(m.Margins) == 1:
		text += " (positive)"
	}
	return text
}

func penalty(fit model.Fit) string {
	s := fit.Settings
	parts := []string{s.Penalty}
	for _, setting := range []struct {
		name  string
		value float64
	}{{"λ", fit.Lambda}, {"cap", s.Cap}, {"leak", s.Leak}, {"threshold", s.Threshold}, {"gamma", s.Gamma}, {"l2", s.L2}} {
		if setting.value != 0 {
			parts = append(parts, setting.name+" "+human.Number(setting.value, 4))
		}
	}
	if s.Start != "" {
		parts = append(parts, "from the "+s.Start)
	}
	return strings.Join(parts, ", ")
}

// Refit returns the flags that fit a chosen model again, as a shell reads them, or "" if it has none.
func Refit(m *model.Model) string {
	words := make([]string, len(m.Fit.Refit))
	for i, word := range m.Fit.Refit {
		if words[i] = word; !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(human.Name(word), "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

var plainWord = regexp.MustCompile(`^[\w=,.+-]+$`)

// Folds says how the folds of a cross-validation were used.
func Folds(s *model.Selection) string {
	switch {
	case s.Fitted == 0 || s.Folds == 0:
		return fmt.Sprintf("%d-fold cross-validation", s.Folds)
	case s.Fitted < s.Folds:
		return fmt.Sprintf("holding out %d of %d folds", s.Fitted, s.Folds)
	}
	return fmt.Sprintf("%d-fold cross-validation, %d times", s.Folds, s.Fitted/s.Folds)
}

func selection(s *model.Selection) []Fact {
	chosen := fmt.Sprintf("point %d of %d", s.Chosen+1, len(s.Path))
	switch s.Method {
	case "cv":
		chosen += ", by " + Folds(s)
	case "validation":
		chosen += ", on the validation set"
	default:
		chosen += " on the path"
	}
	if s.Rule != "" && s.Rule != "best" {
		chosen += " (" + s.Rule + ")"
	}
	facts := []Fact{{"λ chosen", chosen}}
	if point := s.Path[s.Chosen]; point.Score != nil {
		score := s.Metric + " " + human.Number(*point.Score, 4)
		if point.StdErr > 0 {
			score += " ± " + human.Number(point.StdErr, 2)
		}
		facts = append(facts, Fact{"held out", score + forgone(s, *point.Score)})
	}
	return facts
}

// forgone tells of a larger model that scored noticeably better than the chosen one.
func forgone(s *model.Selection, chosen float64) string {
	const noticeable = 0.01
	best, size := chosen*(1-noticeable), 0.0
	for _, c := range s.Candidates {
		for i, score := range c.Scores[:min(len(c.Scores), len(c.Nonzeros))] {
			if score < best {
				best, size = score, c.Nonzeros[i]
			}
		}
	}
	if size <= float64(s.Path[s.Chosen].Nonzeros) {
		return ""
	}
	return fmt.Sprintf("; --rule best gets %s with about %.0f nonzeros", human.Number(best, 4), size)
}

// Warnings says what is wrong with how a fit ended, if anything, and what to do about it. The model
// itself lists what was wrong with the data or the flags.
func Warnings(m *model.Model) []string {
	var warnings []string
	switch m.Fit.Status {
	case "max-iter":
		warnings = append(warnings, "the fit had not converged when it reached its limit of iterations; raise --max-iter, or loosen --tol")
	case "separable":
		warnings = append(warnings, "the data is separable, so the coefficients would grow without end and their size means nothing; add a ridge term such as --l2 0.001")
	case "stalled":
		warnings = append(warnings, "the fit has not converged: the objective stopped falling before it met --tol; loosen --tol, or add a ridge term such as --l2 0.001")
	case "stopped":
		warnings = append(warnings, "the job was stopped before it had converged; this is the best model so far")
	}
	if m.Nonzeros() == 0 {
		warnings = append(warnings, emptyModel(m))
	}
	return warnings
}

func emptyModel(m *model.Model) string {
	text := "the model is empty: every coefficient is 0"
	lambdaMax := human.Number(m.Fit.LambdaMax, 4)
	switch {
	case m.Fit.LambdaMax == 0:
		return text
	case m.Selection != nil && m.Selection.Method != "path":
		return text + ", because no feature improved the held-out score enough (λ_max is " + lambdaMax + ")"
	case m.Fit.Lambda >= m.Fit.LambdaMax:
		return fmt.Sprintf("%s, because λ = %s is not below λ_max = %s; try --lambda %s, or leave --lambda out to have it chosen",
			text, human.Number(m.Fit.Lambda, 4), lambdaMax, human.Number(m.Fit.LambdaMax/10, 1))
	}
	return text + " (λ_max is " + lambdaMax + "); try a smaller --lambda"
}
