package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/fault"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

// A task is a loss fitted to the labels at hand.
type task struct {
	problem *ppgdpb.Problem
	// classes is empty for regression.
	classes []string
	// intercepts has one entry a margin: the best constant, or a start near it.
	intercepts []float64
	// gradientUnit is the size of a typical first derivative of the loss in the empty model, and
	// marginUnit that of a large change in a margin.
	gradientUnit, marginUnit float64
	// gradientBound is a guess at the largest first derivative. curvatureBound is the largest second
	// derivative, or for Poisson a guess at it.
	gradientBound, curvatureBound float64
	// saturates tells that the loss can keep falling as margins grow.
	saturates bool
}

// maxInferredClasses is the most whole numbers that are taken for classes without being told so.
const maxInferredClasses = 20

// inferLoss chooses a loss from the labels, and says why.
func inferLoss(labels *shard.Labels) (name, reason string) {
	n := len(labels.Classes)
	switch {
	case n == 1 || n == 2:
		return "logistic", "the label has two values"
	case !labels.Numeric:
		return "multinomial", fmt.Sprintf("the label has %d text values", n)
	case labels.Integer && n > 0 && n <= maxInferredClasses && math.Abs(labels.Min) <= 1 && labels.Max-labels.Min == float64(n-1):
		return "multinomial", fmt.Sprintf("the label numbers %d classes from %g to %g", n, labels.Min, labels.Max)
	}
	return "squared", "the label is a number with many values"
}

func newTask(name string, spec *Spec, labels *shard.Labels) (*task, error) {
	t := &task{problem: &ppgdpb.Problem{Loss: name, Seed: spec.Seed}, marginUnit: 1}
	switch name {
	case "logistic", "squared-hinge", "multinomial":
		return t, t.classify(spec, labels)
	}
	switch {
	case !labels.Numeric:
		return nil, fault.Inputf("--loss %s needs numbers, but the label holds %s: use --loss logistic or multinomial, or another --label",
			name, listClasses(labels.Classes))
	case spec.Balance:
		return nil, fault.Inputf("--balance weighs classes, and --loss %s has none", name)
	case name == "poisson":
		return t, t.count(labels)
	}
	t.regress(spec, labels)
	return t, nil
}

func (t *task) classify(spec *Spec, labels *shard.Labels) error {
	name, classes := t.problem.GetLoss(), labels.Classes
	switch n := len(classes); {
	case n == 0:
		return fault.Inputf("--loss %s needs classes, but the label has more than %d values: use --loss squared, or another --label",
			name, cell.MaxClasses)
	case n == 1:
		return fault.Inputf("every row has the label %q, so there is nothing to tell apart: check --label", classes[0].Name)
	case n > 2 && name != "multinomial":
		return fault.Inputf("--loss %s needs two classes, but the label has %d (%s): use --loss multinomial, or --map-label",
			name, n, listClasses(classes))
	}
	shares, total, least := make([]float64, len(classes)), 0.0, math.Inf(1)
	for _, c := range classes {
		if c.Weight == 0 {
			return fault.Inputf("every row of class %q has weight 0: remove those rows, or check --weight", c.Name)
		}
		t.classes, t.problem.ClassLabels = append(t.classes, c.Name), append(t.problem.ClassLabels, c.Value)
		total, least = total+c.Weight, min(least, c.Weight)
	}
	for k, c := range classes {
		shares[k] = c.Weight / total
		if spec.Balance {
			shares[k], t.problem.ClassWeights = 1/float64(len(classes)), append(t.problem.ClassWeights, least/c.Weight)
		}
	}

	t.gradientUnit, t.gradientBound, t.saturates = math.Sqrt(shares[0]*(1-shares[0])), 1, true
	switch name {
	case "logistic":
		t.intercepts, t.curvatureBound = []float64{kernel.Log(shares[1] / shares[0])}, 0.25
	case "squared-hinge":
		t.intercepts, t.gradientBound, t.curvatureBound = []float64{shares[1] - shares[0]}, 256, 2
		t.gradientUnit *= 4
	default:
		t.curvatureBound = 0.5
		for _, share := range shares {
			t.intercepts = append(t.intercepts, kernel.Log(share*float64(len(shares))))
			t.gradientUnit = max(t.gradientUnit, math.Sqrt(share*(1-share)))
		}
	}
	return nil
}

func (t *task) count(labels *shard.Labels) error {
	if labels.Min < 0 || labels.Mean == 0 {
		return fault.Inputf("--loss poisson needs labels of at least 0, not all 0, but they run from %g to %g: use --loss squared",
			labels.Min, labels.Max)
	}
	t.intercepts, t.gradientUnit = []float64{kernel.Log(labels.Mean)}, cmp.Or(labels.Std, labels.Mean)
	t.gradientBound, t.curvatureBound, t.saturates = 8*labels.Max, 2*labels.Max, true
	return nil
}

func (t *task) regress(spec *Spec, labels *shard.Labels) {
	reach := labels.Max - labels.Min
	if spec.NoIntercept || reach == 0 {
		reach = cmp.Or(max(math.Abs(labels.Min), math.Abs(labels.Max)), 1)
	}
	t.intercepts, t.marginUnit = []float64{labels.Mean}, cmp.Or(labels.Std, reach)
	t.gradientUnit, t.gradientBound, t.curvatureBound = t.marginUnit, 4*reach, 1
	if t.problem.GetLoss() == "huber" {
		delta := cmp.Or(spec.HuberDelta, 1)
		t.problem.HuberDelta, t.gradientUnit, t.gradientBound = delta, min(delta, t.gradientUnit), min(delta, t.gradientBound)
	}
}

// CheckValidation refuses validation labels that the loss cannot score.
func (r *Run) CheckValidation(labels *shard.Labels) error {
	known := r.task.problem.GetClassLabels()
	unknown := slices.DeleteFunc(slices.Clone(labels.Classes), func(c shard.Class) bool {
		return c.Rows == 0 || slices.Contains(known, c.Value)
	})
	switch {
	case len(known) > 0 && len(labels.Classes) == 0:
		return fault.Inputf("--validation has more than %d different labels, but training has the classes %s", cell.MaxClasses, listNames(r.task.classes))
	case len(known) > 0 && len(unknown) > 0:
		return fault.Inputf("--validation has the labels %s, but training has only %s: map them with --map-label 'FROM:TO'",
			listClasses(unknown), listNames(r.task.classes))
	case r.task.problem.GetLoss() == "poisson" && labels.Min < 0:
		return fault.Inputf("--loss poisson needs labels of at least 0, but --validation has %g", labels.Min)
	}
	return nil
}

func listClasses(classes []shard.Class) string {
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
