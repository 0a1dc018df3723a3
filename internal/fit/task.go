package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A task is a loss fitted to the labels at hand.
type task struct {
	loss.Start
	loss    *loss.Loss
	problem *ppgdpb.Problem
	labels  loss.Labels
	// classes is empty for regression.
	classes []string
}

// maxInferredClasses is the most whole numbers that are taken for classes without being told so. It
// covers digits and most codes, and leaves ages and years to regression.
const maxInferredClasses = 20

// inferLoss chooses a loss from the labels, and says why. An offset has no effect on many classes, so it
// speaks for a regression, and an exposure for one with the log link.
func inferLoss(labels *packed.Labels, offset, exposure bool) (l *loss.Loss, reason string) {
	n := len(labels.Classes)
	few := labels.Integer && n > 0 && n <= maxInferredClasses
	exposure = exposure && labels.Numeric && !labels.Categorical && labels.Min >= 0
	switch {
	case exposure && labels.Integer:
		return loss.Poisson, "the label holds whole numbers and there is an --exposure (if they are amounts, give --loss tweedie)"
	case exposure && labels.Min == 0:
		return loss.Tweedie, "the label holds amounts, some of them 0, and there is an --exposure"
	case exposure:
		return loss.Gamma, "the label holds amounts above 0 and there is an --exposure"
	case n == 1 || n == 2:
		return loss.Logistic, "the label has two values"
	case !labels.Numeric:
		return loss.Multinomial, fmt.Sprintf("the label has %d text values", n)
	case labels.Categorical:
		return loss.Multinomial, "--categorical names the label"
	case few && offset && labels.Min >= 0:
		return loss.Poisson, "the label holds small counts and there is an --offset"
	case few && !offset && math.Abs(labels.Min) <= 1 && labels.Max-labels.Min == float64(n-1):
		return loss.Multinomial, fmt.Sprintf("the label numbers %d classes from %g to %g (if they are counts, give --loss poisson)", n, labels.Min, labels.Max)
	case few:
		return loss.Squared, fmt.Sprintf("the label is a number with %d values (if they are classes, give --loss multinomial)", n)
	}
	return loss.Squared, "the label is a number with many values"
}

// areProportions tells labels that are meant as shares of successes from classes. Any two values are classes.
func areProportions(labels *packed.Labels) bool {
	return labels.Numeric && !labels.Integer && !labels.Categorical && len(labels.Classes) != 2
}

// A RangeError tells that some labels lie outside a loss's domain. Whoever can read the rows should say which.
type RangeError struct {
	Loss     *loss.Loss
	Min, Max float64
}

func (e *RangeError) Error() string {
	return fmt.Sprintf("--loss %s needs labels %s, but they run from %g to %g: %s", e.Loss, e.Loss.Domain.Words, e.Min, e.Max, e.Loss.Domain.Advice)
}

func checkRange(l *loss.Loss, labels *packed.Labels) error {
	if l.Excludes(labels.Min) || l.Excludes(labels.Max) {
		return fault.Inputf("%w", &RangeError{l, labels.Min, labels.Max})
	}
	return nil
}

func newTask(l *loss.Loss, spec *Spec, m *packed.Manifest) (t *task, err error) {
	labels := &m.Labels
	t = &task{loss: l, problem: &ppgdpb.Problem{Loss: l.Name, Seed: spec.Seed}, labels: loss.Labels{
		Min: labels.Min, Max: labels.Max, Mean: labels.Mean, Std: labels.Std, NoIntercept: spec.NoIntercept, Exposure: m.Exposure,
	}}
	switch {
	case l.Classifies():
		if t.labels.Shares, err = t.classify(labels.Classes, spec.Balance); err != nil {
			return nil, err
		}
	case !labels.Numeric:
		return nil, fault.Inputf("--loss %s needs numbers, but the label holds %s: use --loss logistic or multinomial, or another --label",
			l, listClasses(labels.Classes))
	case spec.Balance:
		return nil, fault.Inputf("--balance weighs classes, and --loss %s has none", l)
	}
	return t, cmp.Or(checkRange(l, labels), t.setParameter(t.firstParameter(spec)))
}

// classify records the classes, and returns the share of the weight that each has in the fit.
func (t *task) classify(classes []packed.Class, balance bool) (shares []float64, err error) {
	switch n := len(classes); {
	case n == 0:
		return nil, fault.Inputf("--loss %s needs classes, but the label has more than %d values: use --loss squared, or another --label",
			t.loss, cell.MaxClasses)
	case n == 1:
		return nil, fault.Inputf("every row has the label %q, so there is nothing to tell apart: check --label", classes[0].Name)
	case n > 2 && t.loss.Binary():
		return nil, fault.Inputf("--loss %s needs two classes, but the label has %d (%s): use --loss multinomial, or --map-label",
			t.loss, n, listClasses(classes))
	}
	total, least := 0.0, math.Inf(1)
	for _, c := range classes {
		if c.Weight == 0 {
			return nil, fault.Inputf("every row of class %q has weight 0: remove those rows, or check --weight", c.Name)
		}
		t.classes, t.problem.ClassLabels = append(t.classes, c.Name), append(t.problem.ClassLabels, c.Value)
		total, least = total+c.Weight, min(least, c.Weight)
	}
	shares = make([]float64, len(classes))
	for k, c := range classes {
		shares[k] = c.Weight / total
		if balance {
			shares[k], t.problem.ClassWeights = 1/float64(len(classes)), append(t.problem.ClassWeights, least/c.Weight)
		}
	}
	return shares, nil
}

// CheckValidation refuses validation labels that the loss cannot score.
func (r *Run) CheckValidation(labels *packed.Labels) error {
	known, l := r.task.problem.GetClassLabels(), r.task.loss
	unknown := slices.DeleteFunc(slices.Clone(labels.Classes), func(c packed.Class) bool {
		return c.Rows == 0 || slices.Contains(known, c.Value)
	})
	switch {
	case len(known) > 0 && len(labels.Classes) == 0:
		return fault.Inputf("--validation has more than %d different labels, but training has the classes %s", cell.MaxClasses, listNames(r.task.classes))
	case len(known) > 0 && len(unknown) > 0:
		return fault.Inputf("--validation has the labels %s, but training has only %s: map them with --map-label 'FROM:TO'",
			listClasses(unknown), listNames(r.task.classes))
	}
	if err := checkRange(l, labels); err != nil {
		return fmt.Errorf("--validation: %w", err)
	}
	return nil
}

func listClasses(classes []packed.Class) string {
	names := make([]string, len(classes))
	for k, c := range classes {
		names[k] = c.Name
	}
	return listNames(names)
}

// listNames quotes the first few names.
func listNames(names []string) string {
	const most = 5
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
