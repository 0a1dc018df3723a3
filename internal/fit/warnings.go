package fit

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/solver"
)

// Warnings returns what is known so far to be amiss in the data or the flags. The list only grows.
func (r *Run) Warnings() []string {
	return slices.Concat(r.data.Manifest.Warnings, r.warnings, r.state.Warnings)
}

func (s *state) warn(format string, args ...any) {
	s.Warnings = append(slices.Clip(s.Warnings), fmt.Sprintf(format, args...))
}

// warnOfSettings looks for flags that do not suit the data. inferred tells that no --loss was given.
func (p *plan) warnOfSettings(m *packed.Manifest, inferred bool) {
	warn := func(format string, args ...any) { p.warnings = append(p.warnings, fmt.Sprintf(format, args...)) }
	l, labels, offset := p.task.loss, &m.Labels, m.Schema.Offset
	if m.Schema.Exposure != "" && !l.Multiplies() {
		warn("--exposure %q adds its logarithm to the margin, which multiplies the prediction only under --loss poisson, negative-binomial, tweedie or gamma", m.Schema.Exposure)
	}
	if l == loss.Logistic && labels.Numeric && !labels.Integer && !labels.Categorical && labels.Min >= 0 && labels.Max <= 1 && m.Schema.Weight != "" {
		warn("the label's two values are taken for classes; if they are proportions, give --loss binomial")
	}
	switch {
	case offset == "":
	case l.Target == loss.OneOfMany:
		warn("--offset %q has no effect, as --loss %s adds it to every class alike; for counts, give --loss poisson", offset, l)
	case inferred && l == loss.Squared && labels.Integer && labels.Min >= 0:
		warn("--offset %q is added to a least-squares prediction, but the label looks like a count; give --loss poisson, or --loss squared if that is meant", offset)
	}
	for _, flag := range []struct {
		name         string
		given, heard bool
		why          string
	}{
		{"rule", p.spec.Rule != "", p.scored() && p.spec.hasPath(), "there is no choice of λ by held-out rows"},
		{"metric", p.spec.Metric != "", p.scored(), "no rows are held out"},
		{"group", p.spec.grouped(), p.groups != nil, "no group would hold more than one coefficient"},
		{"folds", p.spec.Folds != "", p.folds > 0 && l.Classifies() && p.split == nil, "no classes are dealt to folds"},
	} {
		if flag.given && !flag.heard {
			warn("--%s has no effect, as %s", flag.name, flag.why)
		}
	}
	if p.spec.StandardErrors && m.Split != nil && !m.Split.ByTime {
		warn("--standard-errors takes the rows to be independent, so the errors are too small if those with one %q are alike", m.Split.Column)
	}
	if small := slices.DeleteFunc(slices.Clone(labels.Classes), func(c packed.Class) bool {
		return c.Rows >= int64(min(p.folds, defaultFolds))
	}); l.Classifies() && len(small) > 0 {
		warn("the label has classes with too few rows for %d folds (%s; the smallest has %d), so their scores mean little; merge them with --map-label, or remove those rows",
			p.folds, listClasses(small), slices.MinFunc(small, byRows).Rows)
	}
}

// warnOfExposure warns if the logarithms of the offsets explain counts better than the offsets do.
func (r *Run) warnOfExposure(ctx context.Context, s *state) error {
	m := r.data.Manifest
	if m.Schema.Offset == "" || m.Schema.Exposure != "" || !r.task.loss.Multiplies() || r.task.loss.Dispersed {
		return nil
	}
	var losses [2]float64
	for i := range losses {
		data := *r.data
		data.Intercept, data.Problem = true, proto.CloneOf(data.Problem)
		data.Problem.Loss, data.Problem.LogOffset = loss.Poisson.Name, i == 1
		g := objective.New(&data, r.batcher, objective.Sample{}, r.all.Moments())
		at, err := g.Evaluate(ctx, []solver.Query{{Set: []int{m.Features}, Diagonal: solver.OnSet}})
		if err != nil {
			return err
		}
		// The intercept's curvature is the mean prediction μ. The best intercept, log(ȳ/μ), makes that ȳ.
		if losses[i] = math.Inf(1); len(at[0].Diagonal) > 0 && at[0].Diagonal[0] > 0 {
			mean := at[0].Diagonal[0]
			losses[i] = at[0].Value - mean - float64(m.Labels.Mean*elementary.Log(m.Labels.Mean/mean))
		}
	}
	// A gain of one in log-likelihood is the least that favours one reading. Features that go with the
	// offset can favour the wrong one, so a name that says "log" settles it.
	name := strings.ToLower(m.Schema.Offset)
	if (losses[0]-losses[1])*float64(m.Rows) > 1 && !strings.Contains(name, "log") && !strings.HasPrefix(name, "ln") {
		s.warn("--offset %q looks like an exposure, not its logarithm: its logarithm fits the counts better; give it as --exposure", m.Schema.Offset)
	}
	return nil
}

// warnOfHeldOutLoss warns of scores that overfitting cannot explain. That seldom doubles the empty
// model's loss at a λ that anyone would choose, or takes it a thousandfold at any, while one wild cell does.
func (r *Run) warnOfHeldOutLoss(s *state, chosen, empty float64) {
	const chosenAtMost, anyAtMost = 2, 1000
	if r.spec.Init != nil {
		return
	}
	worst := chosen
	limit := chosenAtMost * empty
	if worst <= limit && r.spec.Path == 0 {
		limit = anyAtMost * empty
		for _, point := range s.Paths[0] {
			worst = max(worst, point.Loss)
		}
	}
	if worst > limit && empty > 0 {
		s.warn("a held-out loss of %s is far above the empty model's %s, which points to an extreme value in some row, or to far too weak a penalty; "+
			"look for placeholders such as 999999, and name them with --missing", human.Number(worst, 3), human.Number(empty, 3))
	}
}
