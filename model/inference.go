package model

import (
	"maps"
	"slices"
)

// InterceptName stands for the intercept among the names of features.
const InterceptName = "(intercept)"

// Inference says how a model's standard errors were made, and holds its intervals.
type Inference struct {
	// Split tells that the features were selected on one half of the rows, which Fit and Selection describe,
	// and that the coefficients are an unpenalised fit to the other half.
	Split bool `json:"split"`
	// Rows counts those that the coefficients were estimated on, and Deviance is their mean deviance.
	Rows     int64   `json:"rows"`
	Deviance float64 `json:"deviance"`
	// Dispersion is Pearson's estimate, with its DegreesOfFreedom, or 1 and 0 for a loss that has none.
	Dispersion       float64 `json:"dispersion"`
	DegreesOfFreedom int64   `json:"degrees_of_freedom,omitempty"`
	// References lists the features that were held at 0 because others add up to them, such as a category's first level.
	References []string `json:"references,omitempty"`
	// Intervals holds Wald intervals, keyed like the standard errors, of which a share of Confidence cover.
	Confidence float64               `json:"confidence"`
	Intervals  map[string][2]float64 `json:"intervals"`
}

// An Estimate is a coefficient with its uncertainty.
type Estimate struct {
	// Feature may be InterceptName.
	Feature                                  string
	Coefficient, StandardError, Lower, Upper float64
}

// Estimates lists the coefficients that have standard errors: the intercept, and then in the order of the model file.
func (m *Model) Estimates() []Estimate {
	if m.Inference == nil || len(m.Margins) != 1 {
		return nil
	}
	var estimates []Estimate
	for _, name := range slices.SortedFunc(maps.Keys(m.StandardErrors), compareFeatures) {
		interval := m.Inference.Intervals[name]
		e := Estimate{name, m.Margins[0].Coefficients[name], m.StandardErrors[name], interval[0], interval[1]}
		if name == InterceptName {
			e.Coefficient = m.Margins[0].Intercept
			estimates = slices.Insert(estimates, 0, e)
		} else {
			estimates = append(estimates, e)
		}
	}
	return estimates
}
