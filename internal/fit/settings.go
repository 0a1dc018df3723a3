package fit

import (
	"math"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
)

// The names that --solver, --rule and --metric accept. Solvers is in the order of solver.Method.
var (
	Solvers = []string{"ppgd", "ppgd-plain", "apg", "mapg", "pgd"}
	Rules   = []string{"best", "lean", "sparse", "1se"}
	Metrics = []string{"loss", "error", "auc"}
)

// A Setting is one field of a Spec as a flag: its name, its help and the values that it may take.
type Setting struct {
	Flag  string
	Group Group
	Value Value
	Usage string
}

// A Group is a heading of the help.
type Group string

// The groups of settings.
const (
	DerivedGroup   Group = "Derived features"
	ProblemGroup   Group = "Problem"
	SelectionGroup Group = "Choosing λ"
	SolverGroup    Group = "Solver"
)

// Settings declares the settings, bound to the fields of s, in the order of the help. Flags, their
// checks and their completion all follow from it. Init is not among them, as its flag names a file.
func Settings(s *Spec) []Setting {
	const large = math.MaxFloat64
	positive, atLeast0 := interval{0, large, "positive"}, interval{0, large, "at least 0"}
	return []Setting{
		{"expand", DerivedGroup, Choice{&s.Expand, []string{auto}},
			"`auto`: search for steps like age>40, and for pairs of such tests, and offer them as features"},

		{"loss", ProblemGroup, Choice{&s.Loss, loss.Names()},
			"the loss, by `NAME`: " + strings.Join(loss.Names(), ", ") + " (default: from the label)"},
		{"huber-delta", ProblemGroup, nonzero[float64]{&s.HuberDelta, positive},
			"the residual at which the Huber loss turns linear (default 1)"},
		{"tweedie-power", ProblemGroup, nonzero[float64]{&s.TweediePower, interval{math.Nextafter(1, 2), math.Nextafter(2, 1), "between 1 (--loss poisson) and 2 (--loss gamma)"}},
			"the power of the mean in the Tweedie variance, between 1 and 2 (default 1.5)"},
		{"nb-alpha", ProblemGroup, nonzero[float64]{&s.NBAlpha, interval{1e-12, 1e12, "from 1e-12 to 1e12"}},
			"α in the negative binomial variance μ + αμ² (default: estimated)"},
		{"balance", ProblemGroup, (*boolean)(&s.Balance), "give every class the same total weight"},
		{"penalty", ProblemGroup, Choice{&s.Penalty, append([]string{auto}, Penalties()...)},
			"the penalty, by `NAME`: " + strings.Join(Penalties(), ", ") + ", or auto to have one chosen (default auto; capped-l1 with --lambda)"},
		{"lambda", ProblemGroup, optional[float64]{&s.Lambda, atLeast0}, "the penalty's strength λ (default: chosen by cross-validation)"},
		{"cap", ProblemGroup, nonzero[float64]{&s.Cap, positive},
			"where a capped penalty stops growing (default 0.1, times the label's spread for squared and huber)"},
		{"leak", ProblemGroup, optional[float64]{&s.Leak, atLeast0}, "the slope of leaky-capped-l1 past the cap (default λ/10)"},
		{"threshold", ProblemGroup, number[float64]{&s.Threshold, interval{-large, large, "finite"}}, "the value below which indicator charges λ"},
		{"gamma", ProblemGroup, nonzero[float64]{&s.Gamma, positive}, "γ of mcp (default 3) and scad (default 3.7)"},
		{"l2", ProblemGroup, optional[float64]{&s.L2, atLeast0}, "the strength of a ridge added to the loss"},
		{"no-intercept", ProblemGroup, (*boolean)(&s.NoIntercept), "fit no intercept"},
		{"no-standardize", ProblemGroup, (*boolean)(&s.NoStandardize), "penalise coefficients in the data's own units"},
		{"group", ProblemGroup, Choice{&s.Group, Groupings},
			"`WHAT` enters and leaves whole: columns, classes (a feature in all of them), or the groups in a file, one a line"},
		{"penalty-factor", ProblemGroup, byName{&s.Factors, interval{0, math.Nextafter(large, 0), "finite and at least 0"}},
			"multiply a feature's penalty; 0 keeps it in, and the name * covers the rest"},
		{"lower", ProblemGroup, byName{&s.Lower, interval{math.Inf(-1), math.Nextafter(large, 0), "below infinity"}},
			"a lower bound on a coefficient; a lone number bounds them all"},
		{"upper", ProblemGroup, byName{&s.Upper, interval{math.Nextafter(-large, 0), math.Inf(1), "above minus infinity"}},
			"an upper bound on a coefficient; a lone number bounds them all"},
		{"standard-errors", ProblemGroup, (*boolean)(&s.StandardErrors),
			"give standard errors and 95% intervals; a penalty then selects on half of the rows, and the rest estimate"},

		{"path", SelectionGroup, nonzero[int]{&s.Path, interval{0, 10_000, "from 1 to 10000"}},
			"fit `N` values of λ from λ_max down, ending at --lambda if that is given"},
		{"path-ratio", SelectionGroup, nonzero[float64]{&s.PathRatio, interval{0, math.Nextafter(1, 0), "between 0 and 1"}},
			"the last λ of the path over the first (default: by the penalty)"},
		{"cv", SelectionGroup, optional[int]{&s.CV, interval{0, 100, "from 2 to 100, or 0 for none"}},
			"choose λ by cross-validation in `K` folds; 0 for none (default without --lambda: 5, of which large data fits only some)"},
		{"folds", SelectionGroup, Choice{&s.Folds, []string{"stratified", "plain"}},
			"`HOW` rows are dealt to folds: stratified by class, or plain (default stratified for --penalty auto or a rare class)"},
		{"seed", SelectionGroup, number[uint64]{&s.Seed, atLeast0}, "the seed of the folds"},
		{"rule", SelectionGroup, Choice{&s.Rule, Rules},
			"the `RULE` for λ: best score; lean, which gives up at most 5% of it for far fewer features; 1se, the largest λ within a standard error; or sparse, the same but keeping 97% of the gain (default lean for --penalty auto, else best)"},
		{"metric", SelectionGroup, Choice{&s.Metric, Metrics},
			"the `METRIC` on held-out rows: loss, auc, or error for misclassification or absolute error (default loss)"},
		{"max-features", SelectionGroup, nonzero[int]{&s.MaxFeatures, interval{0, large, "at least 1"}}, "allow at most `K` features, or K groups under --group"},

		{"solver", SolverGroup, Choice{&s.Solver, Solvers}, "the `METHOD`: " + strings.Join(Solvers, ", ") + " (default ppgd)"},
		{"start", SolverGroup, Choice{&s.Start, []string{"lasso"}}, "`lasso`: fit the lasso at the same λ first, and descend from there with no search"},
		{"step", SolverGroup, nonzero[float64]{&s.Step, positive}, "the fixed step of every solver but the default (default 1/L)"},
		{"w0", SolverGroup, nonzero[float64]{&s.W0, interval{0, 1, "above 0 and at most 1"}},
			"the share of a ppgd-plain step that must lie past an endpoint to change pieces (default 0.5)"},
		{"max-iter", SolverGroup, optional[int]{&s.MaxIter, atLeast0}, "the most iterations at one λ (default 10000)"},
		{"tol", SolverGroup, optional[float64]{&s.Tol, atLeast0}, "stop at this optimality residual; 0 never stops early (default 1e-7)"},
	}
}
