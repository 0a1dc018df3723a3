// Package explain puts a fitted model into words, for the terminal and for the report alike.
package explain

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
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
	title = human.Name(title) + " with " + human.Plural(m.Nonzeros(), "nonzero coefficient")
	if m.Fit.Groups > 0 {
		title += " in " + human.Plural(m.Fit.Groups, "group")
	}
	return title
}

// TermName names a coefficient, with the commonest value of a hash bucket, and its class where it has one.
func TermName(m *model.Model, feature, class string) string {
	name := human.Name(feature)
	if m.Schema != nil {
		if level, ok := m.Schema.Commonest(feature); ok {
			name += " (" + human.Name(level) + ")"
		}
	}
	if class == "" {
		return name
	}
	return name + " (class " + human.Name(class) + ")"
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
	if text := lossOf(m); text != "" {
		facts = append(facts, Fact{"loss", text})
	}
	if m.Fit.Groups > 0 && m.Fit.Settings.Group == "columns" && m.Schema != nil {
		facts = append(facts, Fact{"columns", columns(m.Schema)})
	}
	if m.Fit.Settings.Penalty != "" {
		facts = append(facts, Fact{"penalty", penalty(m.Fit)})
	}
	if m.Selection != nil {
		facts = append(facts, selection(m)...)
	}
	if m.Fit.Status != "" {
		facts = append(facts,
			Fact{"status", m.Fit.Status + " after " + human.Plural(m.Fit.Iterations, "iteration")},
			Fact{"objective", human.Number(m.Fit.Objective, 8)})
	}
	if len(m.Margins) == 1 {
		facts = append(facts, Fact{"intercept", human.Number(m.Margins[0].Intercept, 4)})
	}
	return append(facts, inference(m)...)
}

// lossOf names the loss with its parameter and exposure, or returns "" if it has neither.
func lossOf(m *model.Model) string {
	text := ""
	if l, ok := loss.Lookup(m.Loss); ok && l.Parameter != nil && m.Fit.Settings.LossParameter() != 0 {
		text += ", " + l.Parameter.Flag + " " + human.Number(m.Fit.Settings.LossParameter(), 4)
	}
	if m.Schema != nil && m.Schema.Exposure != "" {
		text += ", per unit of " + human.Name(m.Schema.Exposure)
	}
	if text == "" {
		return ""
	}
	return human.Name(m.Loss) + text
}

func columns(s *schema.Schema) string {
	const shown = 12
	var names []string
	for _, c := range s.Columns {
		names = append(names, c.Name)
	}
	// A column with missing numbers is listed twice.
	return firstNames(slices.Compact(names), shown)
}

// firstNames lists up to so many names, and counts the rest.
func firstNames(names []string, shown int) string {
	var list []string
	for _, name := range names[:min(len(names), shown)] {
		list = append(list, human.Name(name))
	}
	text := strings.Join(list, ", ")
	if more := len(names) - shown; more > 0 {
		text += " and " + human.Count(more) + " more"
	}
	return text
}

func classes(m *model.Model) string {
	const shown = 8
	if len(m.Margins) == 1 {
		return firstNames(m.Classes, shown) + " (positive)"
	}
	return firstNames(m.Classes, shown)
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
