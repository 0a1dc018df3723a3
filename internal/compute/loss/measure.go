package loss

import "math"

// A Measure puts a held-out score in the terms that users know.
type Measure struct {
	Name string
	// Of converts a score. It does not descend.
	Of func(score float64) float64
}

// Measure returns that of a value of --metric. Under the default, a score is half the mean deviance.
func (l *Loss) Measure(metric string) Measure {
	m := Measure{Name: l.Name + " loss", Of: func(score float64) float64 { return score }}
	switch {
	case metric == "auc":
		m.Name = "AUC"
	case metric == "error" && l.Classifies():
		m.Name = "error rate"
	case metric == "error":
		m.Name = "MAE"
	case l.Classifies() && l.Likelihood:
		m.Name = "log loss"
	case l.Quadratic:
		m = Measure{"RMSE", func(score float64) float64 { return math.Sqrt(2 * max(0, score)) }}
	case !l.Classifies():
		m = Measure{"deviance", func(score float64) float64 { return 2 * score }}
	}
	return m
}
