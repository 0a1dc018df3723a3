// Package model reads, writes and scores the model file.
package model

import "github.com/ppgd/ppgd/schema"

// A Model is a fitted linear model with all that scoring needs. It holds nothing about the run's
// machines, paths or timing, so equal fits give equal bytes.
type Model struct {
	// Loss is a name that --loss accepts.
	Loss string
	// Classes is sorted. Of two, the second is the positive one. It is empty for regression.
	Classes []string
	// Margins has one entry a class for the multinomial loss, and one entry otherwise.
	Margins []Margin
	// Schema says how columns become features.
	Schema *schema.Schema
	Fit    Fit
	// Selection is nil unless λ came from a path.
	Selection *Selection
	// StandardErrors is keyed by feature name and InterceptName. It and Inference are nil unless they were asked for.
	StandardErrors map[string]float64
	Inference      *Inference
}

// A Margin is one linear function of the features, in the data's own units.
type Margin struct {
	Intercept float64
	// Coefficients holds the nonzero coefficients by feature name.
	Coefficients map[string]float64
	// Unseen holds, by categorical column, what a level that training never saw adds to the margin: the
	// mean of the column's coefficients over the training rows. A column that is absent adds 0.
	Unseen map[string]float64
}

// Fit says what was minimised and how that ended.
type Fit struct {
	// Status is "converged", "max-iter", "separable", "stalled" or "stopped".
	Status    string  `json:"status"`
	Objective float64 `json:"objective"`
	Lambda    float64 `json:"lambda"`
	// LambdaMax is the λ from which the empty model is stationary, or 0 where there is none.
	LambdaMax  float64  `json:"lambda_max,omitempty"`
	Iterations int      `json:"iterations"`
	Rows       int64    `json:"rows,omitempty"`
	Features   int      `json:"features,omitempty"`
	Settings   Settings `json:"settings,omitzero"`
	// Groups counts those that have coefficients, where Settings.Group is set.
	Groups int `json:"groups,omitempty"`
	// Refit holds, where λ was chosen, the flags that fit this model again from the same data, with no folds.
	Refit []string `json:"refit,omitempty"`
	// Warnings says what in the data or the flags may have spoilt the model.
	Warnings []string `json:"warnings,omitempty"`
	// Largest lists up to 20 coefficients, by falling effect.
	Largest []Term `json:"largest,omitempty"`
	// Spreads holds the standard deviations of the model's features and of those that they are derived from, unless
	// Largest lists them all.
	Spreads ByFeature `json:"spreads,omitempty"`
	// Changes lists up to 1,000 things in the data that were left out or filled in.
	Changes []schema.Change `json:"changes,omitempty"`
	// History samples the objective over the iterations at Lambda.
	History []Sample `json:"history,omitempty"`
}

// Settings are the flags that shaped the objective, with defaults filled in.
type Settings struct {
	Solver       string  `json:"solver"`
	Penalty      string  `json:"penalty"`
	Cap          float64 `json:"cap,omitempty"`
	Leak         float64 `json:"leak,omitempty"`
	Threshold    float64 `json:"threshold,omitempty"`
	Gamma        float64 `json:"gamma,omitempty"`
	L2           float64 `json:"l2,omitempty"`
	HuberDelta   float64 `json:"huber_delta,omitempty"`
	TweediePower float64 `json:"tweedie_power,omitempty"`
	// NBAlpha is the α that was given or estimated.
	NBAlpha     float64 `json:"nb_alpha,omitempty"`
	Intercept   bool    `json:"intercept"`
	Standardize bool    `json:"standardize"`
	Balance     bool    `json:"balance,omitempty"`
	MaxFeatures int     `json:"max_features,omitempty"`
	// Group is "columns", "classes" or "listed", where coefficients entered and left in groups.
	Group string `json:"group,omitempty"`
	// Expand is "auto" if a search offered the fit steps and pairs.
	Expand string `json:"expand,omitempty"`
	// Start is "lasso" if the fit descended from the lasso at the same λ.
	Start string `json:"start,omitempty"`

	// The rest is set only where its flag was given.
	Step float64  `json:"step,omitempty"`
	W0   float64  `json:"w0,omitempty"`
	Tol  *float64 `json:"tol,omitempty"`
	// These are pointers so that Settings can be compared.
	PenaltyFactor *ByFeature  `json:"penalty_factor,omitempty"`
	Lower         *ByFeature  `json:"lower,omitempty"`
	Upper         *ByFeature  `json:"upper,omitempty"`
	Groups        *[][]string `json:"groups,omitempty"`
}

// LossParameter returns the one of HuberDelta, TweediePower and NBAlpha that the loss has, or 0.
func (s Settings) LossParameter() float64 { return max(s.HuberDelta, s.TweediePower, s.NBAlpha) }

// ByFeature holds a number for each name of a feature or a column, or for "*", which covers the rest.
type ByFeature map[string]float64

// A Term is one coefficient.
type Term struct {
	Feature string `json:"feature"`
	// Class is set for the multinomial loss.
	Class       string  `json:"class,omitempty"`
	Coefficient float64 `json:"coefficient"`
	// Effect is the coefficient times the feature's standard deviation.
	Effect float64 `json:"effect"`
}

// A Sample is the objective after an iteration.
type Sample struct {
	Iteration int     `json:"iteration"`
	Objective float64 `json:"objective"`
}

// A Selection is a path of fits by falling λ, and the choice among them.
type Selection struct {
	// Method is "cv", "validation" or "path". The last has no scores, and chooses its last point.
	Method string `json:"method"`
	// Metric is "loss", "error" or "auc", and Rule is "best", "lean", "sparse" or "1se".
	Metric     string `json:"metric,omitempty"`
	Rule       string `json:"rule,omitempty"`
	Folds      int    `json:"folds,omitempty"`
	Seed       uint64 `json:"seed,omitempty"`
	Stratified bool   `json:"stratified,omitempty"`
	// FoldColumn or TimeColumn names what the folds went by. Periods holds the first time of each scored one.
	FoldColumn string   `json:"fold_column,omitempty"`
	TimeColumn string   `json:"time_column,omitempty"`
	Periods    []string `json:"periods,omitempty"`
	// Fitted is the number of folds that were fitted, if that is not Folds: fewer on large data, and a
	// multiple on small data, where the folds are repeated.
	Fitted int `json:"fitted,omitempty"`
	// PathOfFold tells that Path and Curves describe the first fold's fits, except at the chosen point.
	PathOfFold bool `json:"path_of_fold,omitempty"`
	// HeldOut is set once a fit with held-out rows has ended.
	HeldOut *HeldOut `json:"held_out,omitempty"`
	// ChosenIn counts, by feature, the fitted folds that use it at the chosen point. It lists the model's
	// features and any others that a fold chose.
	ChosenIn map[string]int `json:"chosen_in,omitempty"`
	// Candidates holds the penalties that --penalty auto compared. Path is that of the chosen one.
	Candidates []Candidate `json:"candidates,omitempty"`
	// Chosen is an index into Path.
	Chosen int         `json:"chosen"`
	Path   []PathPoint `json:"path"`
	// Curves follows up to 20 coefficients along the path.
	Curves []Curve `json:"curves,omitempty"`
}

// A Candidate is a penalty with its held-out score, and the mean size of its folds' fits, at each λ.
type Candidate struct {
	Penalty string  `json:"penalty"`
	Cap     float64 `json:"cap,omitempty"`
	// LeakShare is the leak over λ.
	LeakShare float64   `json:"leak_share,omitempty"`
	Chosen    bool      `json:"chosen,omitempty"`
	Lambdas   []float64 `json:"lambdas"`
	Scores    []float64 `json:"scores"`
	Nonzeros  []float64 `json:"nonzeros"`
}

// A PathPoint is the fit at one λ.
type PathPoint struct {
	Lambda    float64 `json:"lambda"`
	Status    string  `json:"status"`
	Objective float64 `json:"objective"`
	Nonzeros  int     `json:"nonzeros"`
	// Score is the held-out metric, where lower is better but for "auc", and StdErr its standard error over folds.
	Score  *float64 `json:"score,omitempty"`
	StdErr float64  `json:"std_err,omitempty"`
}

// A Curve is the effect of one coefficient at each point of the path.
type Curve struct {
	Feature string    `json:"feature"`
	Class   string    `json:"class,omitempty"`
	Effects []float64 `json:"effects"`
}

// Nonzeros counts the coefficients of all margins.
func (m *Model) Nonzeros() int {
	n := 0
	for _, margin := range m.Margins {
		for _, coefficient := range margin.Coefficients {
			if coefficient != 0 {
				n++
			}
		}
	}
	return n
}
