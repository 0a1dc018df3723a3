// Package fit turns settings and a data set into a model, one iteration at a time: a single fit, a
// path, or a path with cross-validation.
package fit

import (
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/solver"
)

// A Spec holds every setting that shapes the model. Each JSON key is the flag's name. The zero value
// of a field asks for its default; a pointer stands where 0 is a value of its own.
type Spec struct {
	Loss           string   `json:"loss,omitempty"`
	HuberDelta     float64  `json:"huber-delta,omitempty"`
	TweediePower   float64  `json:"tweedie-power,omitempty"`
	NBAlpha        float64  `json:"nb-alpha,omitempty"`
	Balance        bool     `json:"balance,omitempty"`
	Penalty        string   `json:"penalty,omitempty"`
	Lambda         *float64 `json:"lambda,omitempty"`
	Cap            float64  `json:"cap,omitempty"`
	Leak           *float64 `json:"leak,omitempty"`
	Threshold      float64  `json:"threshold,omitempty"`
	Gamma          float64  `json:"gamma,omitempty"`
	L2             *float64 `json:"l2,omitempty"`
	NoIntercept    bool     `json:"no-intercept,omitempty"`
	NoStandardize  bool     `json:"no-standardize,omitempty"`
	StandardErrors bool     `json:"standard-errors,omitempty"`
	Expand         string   `json:"expand,omitempty"`
	// Custom, in place of Penalty, returns a Go program's own penalty for each λ.
	Custom func(lambda float64) solver.Penalty `json:"-"`
	// Group is columns or classes. Groups, in its place, lists the columns and features of each group, as --group FILE does.
	Group  string     `json:"group,omitempty"`
	Groups [][]string `json:"group FILE,omitempty"`
	// Factors, Lower and Upper are keyed by feature name. The key "*" covers the features not named.
	Factors map[string]float64 `json:"penalty-factor,omitempty"`
	Lower   map[string]float64 `json:"lower,omitempty"`
	Upper   map[string]float64 `json:"upper,omitempty"`

	Solver  string       `json:"solver,omitempty"`
	Start   string       `json:"start,omitempty"`
	Step    float64      `json:"step,omitempty"`
	W0      float64      `json:"w0,omitempty"`
	Init    *model.Model `json:"init,omitempty"`
	MaxIter *int         `json:"max-iter,omitempty"`
	Tol     *float64     `json:"tol,omitempty"`

	Path        int     `json:"path,omitempty"`
	PathRatio   float64 `json:"path-ratio,omitempty"`
	CV          *int    `json:"cv,omitempty"`
	Folds       string  `json:"folds,omitempty"`
	Seed        uint64  `json:"seed,omitempty"`
	Rule        string  `json:"rule,omitempty"`
	Metric      string  `json:"metric,omitempty"`
	MaxFeatures int     `json:"max-features,omitempty"`

	validation bool
	// groupPlaces says where in a file each of Groups was read.
	groupPlaces []string
	// firstDefaults asks for the defaults of the first release.
	firstDefaults bool
}

// Defaults numbers this release's defaults. A job records it, since its flags alone do not tell them.
const Defaults = 1

// WithDefaults returns the settings for a job that began under the numbered defaults.
func WithDefaults(s Spec, number int) Spec {
	s.firstDefaults = number == 0
	return s
}

// WithValidation returns the settings for a job that has a validation set.
func WithValidation(s Spec) Spec {
	s.validation = true
	return s
}
