package fit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/solver"
)

// Validate makes the checks that need no data.
func (s *Spec) Validate() error {
	for _, setting := range Settings(s) {
		if err := setting.Value.check(); err != nil {
			return fault.Inputf("--%s %w", setting.Flag, err)
		}
	}
	return cmp.Or(s.checkParameters(), s.checkGroups(), s.checkPenalty(), s.checkSelection())
}

func (s *Spec) checkPenalty() error {
	if against := s.againstAuto(); s.Penalty == auto && against != "" {
		return fault.Inputf("--penalty auto chooses the penalty and λ by their held-out score, so it cannot take %s: name a penalty", against)
	}
	f := s.family()
	for _, p := range []struct {
		flag        string
		given, used bool
	}{
		{"cap", s.Cap != 0, f.cap}, {"leak", s.Leak != nil, f.leak},
		{"threshold", s.Threshold != 0, f.threshold}, {"gamma", s.Gamma != 0, f.gamma != 0},
	} {
		if p.given && !p.used {
			return fault.Inputf("--%s has no meaning for --penalty %s: drop it, or choose a penalty that has it", p.flag, s.penaltyName())
		}
	}
	switch {
	case f.ratio == nil && (s.Path > 0 || s.PathRatio > 0):
		return fault.Inputf("--penalty %s has no λ at which the model is empty, so it has no --path", f.name)
	case f.ratio == nil && !f.unscaled && s.Lambda == nil:
		return fault.Inputf("--penalty %s needs --lambda", f.name)
	case f.unscaled && orZero(s.Lambda) != 0:
		return fault.Inputf("--lambda has no meaning for --penalty %s: use --l2 for a ridge", f.name)
	case s.Start != "" && (f.ratio == nil || s.MaxFeatures > 0):
		return fault.Inputf("--start lasso suits neither --max-features nor a penalty that has no path")
	case s.MaxFeatures > 0 && s.method() != solver.PPGD:
		return fault.Inputf("--max-features needs the default --solver ppgd")
	}
	// Without --lambda, any λ above the leak shows whether the other parameters are sound.
	lambda := valueOr(s.Lambda, 1+2*orZero(s.Leak))
	if err := f.build(s.shape(1), lambda).Err(); err != nil {
		return fault.Inputf("--penalty %s: %w", f.name, err)
	}
	return nil
}

func (s *Spec) checkSelection() error {
	switch folds := orZero(s.CV); {
	case folds == 1:
		return fault.Inputf("--cv is 1, but must be from 2 to 100, or 0 for none")
	case folds > 0 && s.validation:
		return fault.Inputf("--cv and --validation are two ways to choose λ: give one")
	case s.PathRatio > 0 && s.Lambda != nil:
		return fault.Inputf("--path-ratio and --lambda both say where the path ends: give one")
	case s.Path > 1 && s.Lambda != nil && *s.Lambda == 0:
		return fault.Inputf("a --path cannot end at --lambda 0: give a small positive λ")
	case s.Init != nil && s.Expand != "":
		return fault.Inputf("--init gives a fit its start, and --expand starts from the empty model: give one")
	case s.Init != nil && s.hasPath():
		return fault.Inputf("--init starts a single fit, and a path starts from the empty model: give --lambda without --path")
	}
	return nil
}

func (s *Spec) method() solver.Method { return solver.Method(position(Solvers, s.Solver)) }

// position finds a name that Validate has checked. The empty name asks for the first.
func position(names []string, name string) int {
	i := slices.Index(names, cmp.Or(name, names[0]))
	if i < 0 {
		panic(fmt.Sprintf("%q is none of %q", name, names))
	}
	return i
}

func (s *Spec) penaltyName() string {
	if s.isAuto() {
		return auto
	}
	return s.family().name
}

func (s *Spec) scoresByLoss() bool { return s.Metric == "" || s.Metric == "loss" }

// hasPath tells whether the fit visits a grid of λ below λ_max.
func (s *Spec) hasPath() bool {
	if s.Lambda != nil {
		return s.Path > 1
	}
	return s.family().ratio != nil
}
