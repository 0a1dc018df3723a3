package ppgd

import (
	"math"

	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/solver"
)

// Zero says 0 in a field of Options where a plain 0 asks for the default: Lambda, Leak, L2, CV, Tol and
// MaxIter. Options{L2: Zero} is --l2 0.
const Zero = math.MinInt32

// Options mirror the flags of "ppgd train", and errors name them as flags. The zero value of a field
// asks for its default, so Options{} infers the loss and chooses a penalty and λ by cross-validation.
type Options struct {
	// Loss is logistic, squared, poisson, multinomial, huber, squared-hinge, gamma, tweedie, negative-binomial or
	// binomial, which is logistic on proportions. NBAlpha is estimated if it is 0.
	Loss                              string
	HuberDelta, TweediePower, NBAlpha float64
	// Balance gives every class the same total weight.
	Balance bool
	// Expand may be auto: a search then offers the fit steps like "age>40", and pairs of such tests.
	Expand string

	// Penalty is auto, capped-l1, leaky-capped-l1, l0, indicator, l1, mcp, scad or none.
	Penalty string
	// Custom, in place of Penalty, returns your own penalty for each λ.
	Custom func(lambda float64) solver.Penalty
	// Lambda is chosen by cross-validation if it is 0.
	Lambda                      float64
	Cap, Leak, Threshold, Gamma float64
	L2                          float64
	NoIntercept, NoStandardize  bool
	// Group is columns or classes: a column's features, or a feature's classes, then enter and leave together.
	// Groups, in its place, lists the columns and features of each group. MaxFeatures then counts groups.
	Group  string
	Groups [][]string
	// Factors multiplies the penalty of the named features, and Lower and Upper bound their
	// coefficients. The name "*" covers all the others.
	Factors, Lower, Upper map[string]float64
	MaxFeatures           int
	// StandardErrors adds those and intervals. A penalty then selects on half of the rows, and the rest estimate.
	StandardErrors bool

	// Path is the number of λ to fit, and CV the number of folds. A negative CV asks for none.
	Path, CV int
	// PathRatio is the last λ of the path over the first.
	PathRatio float64
	Seed      uint64
	// Folds is stratified or plain.
	Folds string
	// Rule is best, lean, sparse or 1se, and Metric is loss, error or auc.
	Rule, Metric string

	// Solver is ppgd, ppgd-plain, apg, mapg or pgd. Step and W0 act on all but the first.
	Solver   string
	Step, W0 float64
	// Start may be lasso: the fit then descends from the lasso at the same λ.
	Start   string
	Init    *model.Model
	Tol     float64
	MaxIter int

	// Threads defaults to GOMAXPROCS. The model does not depend on it.
	Threads int
	// Notice, if set, is told of each default that was taken, each column that was left out and each warning.
	Notice func(text string)
}

func (o *Options) spec() fit.Spec {
	spec := fit.Spec{
		Loss: o.Loss, HuberDelta: o.HuberDelta, TweediePower: o.TweediePower, NBAlpha: o.NBAlpha, Balance: o.Balance, Expand: o.Expand,
		Penalty: o.Penalty, Custom: o.Custom, Lambda: optional(o.Lambda),
		Cap: o.Cap, Leak: optional(o.Leak), Threshold: o.Threshold, Gamma: o.Gamma, L2: optional(o.L2),
		NoIntercept: o.NoIntercept, NoStandardize: o.NoStandardize,
		Group: o.Group, Groups: o.Groups, Factors: o.Factors, Lower: o.Lower, Upper: o.Upper, MaxFeatures: o.MaxFeatures, StandardErrors: o.StandardErrors,
		Path: o.Path, PathRatio: o.PathRatio, CV: optional(o.CV), Folds: o.Folds, Seed: o.Seed, Rule: o.Rule, Metric: o.Metric,
		Solver: o.Solver, Step: o.Step, W0: o.W0, Start: o.Start, Init: o.Init, Tol: optional(o.Tol), MaxIter: optional(o.MaxIter),
	}
	if o.CV < 0 {
		spec.CV = new(0)
	}
	return spec
}

func optional[T int | float64](value T) *T {
	switch value {
	case 0:
		return nil
	case Zero:
		return new(T)
	}
	return &value
}
