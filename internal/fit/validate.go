package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/solver"
)

var (
	// Solvers lists the names that --solver accepts, in the order of solver.Method.
	Solvers = []string{"ppgd", "ppgd-plain", "apg", "mapg", "pgd"}
	// Rules lists the names that --rule accepts.
	Rules = []string{"best", "sparse", "1se"}
	// Metrics lists the names that --metric accepts.
	Metrics = []string{"loss", "error"}
)

const (
	maxPath  = 10_000
	maxFolds = 100
)

// Validate makes the checks that need no data.
func (s *Spec) Validate() error {
	return cmp.Or(s.checkNames(), s.checkRanges(), s.checkPenalty(), s.checkSelection(), s.checkPerFeature())
}

func (s *Spec) checkNames() error {
	for _, choice := range []struct {
		flag, value string
		known       []string
	}{
		{"loss", s.Loss, loss.Names()},
		{"penalty", s.Penalty, Penalties()},
		{"solver", s.Solver, Solvers},
		{"rule", s.Rule, Rules},
		{"metric", s.Metric, Metrics},
	} {
		if choice.value != "" && !slices.Contains(choice.known, choice.value) {
			return fault.Inputf("--%s %q is unknown: use one of %s", choice.flag, choice.value, strings.Join(choice.known, ", "))
		}
	}
	return nil
}

func (s *Spec) checkRanges() error {
	const large = math.MaxFloat64
	for _, r := range []struct {
		flag          string
		value, lo, hi float64
		want          string
	}{
		{"lambda", orZero(s.Lambda), 0, large, "at least 0"},
		{"cap", s.Cap, 0, large, "positive"},
		{"leak", orZero(s.Leak), 0, large, "at least 0"},
		{"threshold", s.Threshold, -large, large, "finite"},
		{"gamma", s.Gamma, 0, large, "positive"},
		{"l2", orZero(s.L2), 0, large, "at least 0"},
		{"huber-delta", s.HuberDelta, 0, large, "positive"},
		{"step", s.Step, 0, large, "positive"},
		{"w0", s.W0, 0, 1, "above 0 and at most 1"},
		{"tol", orZero(s.Tol), 0, large, "at least 0"},
		{"max-iter", float64(orZero(s.MaxIter)), 0, large, "at least 0"},
		{"path", float64(s.Path), 0, maxPath, "from 1 to 10000"},
		{"path-ratio", s.PathRatio, 0, math.Nextafter(1, 0), "between 0 and 1"},
		{"cv", float64(orZero(s.CV)), 0, maxFolds, "from 2 to 100, or 0 for none"},
		{"max-features", float64(s.MaxFeatures), 0, large, "at least 1"},
	} {
		if !(r.lo <= r.value && r.value <= r.hi) {
			return fault.Inputf("--%s is %g, but must be %s", r.flag, r.value, r.want)
		}
	}
	return nil
}

func (s *Spec) checkPenalty() error {
	f := s.family()
	for _, p := range []struct {
		flag        string
		given, used bool
	}{
		{"cap", s.Cap != 0, f.cap}, {"leak", s.Leak != nil, f.leak},
		{"threshold", s.Threshold != 0, f.threshold}, {"gamma", s.Gamma != 0, f.gamma != 0},
	} {
		if p.given && !p.used {
			return fault.Inputf("--%s has no meaning for --penalty %s: drop it, or choose a penalty that has it", p.flag, f.name)
		}
	}
	switch {
	case s.HuberDelta != 0 && s.Loss != "huber":
		return fault.Inputf("--huber-delta needs --loss huber")
	case f.ratio == nil && (s.Path > 0 || s.PathRatio > 0):
		return fault.Inputf("--penalty %s has no λ at which the model is empty, so it has no --path", f.name)
	case f.name == "indicator" && s.Lambda == nil:
		return fault.Inputf("--penalty indicator needs --lambda")
	case f.name == "none" && orZero(s.Lambda) != 0:
		return fault.Inputf("--lambda has no meaning for --penalty none: use --l2 for a ridge")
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
	case s.Init != nil && s.hasPath():
		return fault.Inputf("--init starts a single fit, and a path starts from the empty model: give --lambda without --path")
	}
	return nil
}

func (s *Spec) checkPerFeature() error {
	for _, name := range slices.Sorted(maps.Keys(s.Factors)) {
		if f := s.Factors[name]; !(f >= 0 && f < math.MaxFloat64) {
			return fault.Inputf("--penalty-factor of %q is %g, but must be finite and at least 0", name, f)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Lower)) {
		if !(s.Lower[name] < math.MaxFloat64) {
			return fault.Inputf("--lower of %q is %g, but must leave room for a coefficient", name, s.Lower[name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Upper)) {
		if !(s.Upper[name] > -math.MaxFloat64) {
			return fault.Inputf("--upper of %q is %g, but must leave room for a coefficient", name, s.Upper[name])
		}
	}
	return nil
}

func (s *Spec) method() solver.Method { return solver.Method(max(0, slices.Index(Solvers, s.Solver))) }

// hasPath tells whether the fit visits a grid of λ below λ_max.
func (s *Spec) hasPath() bool {
	if s.Lambda != nil {
		return s.Path > 1
	}
	return s.family().ratio != nil
}

func valueOr[T int | float64](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

func orZero[T int | float64](p *T) T { return valueOr(p, 0) }
