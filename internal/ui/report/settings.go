package report

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/model"
)

// settings lists what was in force, by the names of the flags.
func settings(m *model.Model) []explain.Fact {
	var facts []explain.Fact
	text := func(name, value string) {
		if value != "" && value != "0" {
			facts = append(facts, explain.Fact{Name: name, Value: human.Name(value)})
		}
	}
	number := func(name string, value float64) { text(name, human.Number(value, 6)) }
	s := m.Fit.Settings
	text("loss", m.Loss)
	number("huber-delta", s.HuberDelta)
	number("tweedie-power", s.TweediePower)
	number("nb-alpha", s.NBAlpha)
	text("penalty", s.Penalty)
	number("lambda", m.Fit.Lambda)
	number("cap", s.Cap)
	number("leak", s.Leak)
	number("threshold", s.Threshold)
	number("gamma", s.Gamma)
	number("l2", s.L2)
	number("max-features", float64(s.MaxFeatures))
	text("group", s.Group)
	text("solver", s.Solver)
	text("start", s.Start)
	number("step", s.Step)
	number("w0", s.W0)
	for i, numbers := range []*model.ByFeature{s.PenaltyFactor, s.Lower, s.Upper} {
		text([...]string{"penalty-factor", "lower", "upper"}[i], pairs(numbers))
	}
	if s != (model.Settings{}) {
		yesNo := map[bool]string{true: "yes", false: "no"}
		text("intercept", yesNo[s.Intercept])
		text("standardize", yesNo[s.Standardize])
		text("balance", yesNo[s.Balance])
	}
	if m.Schema != nil {
		text("weight", m.Schema.Weight)
		text("offset", m.Schema.Offset)
		text("exposure", m.Schema.Exposure)
	}
	if chosen := m.Selection; chosen != nil {
		number("cv", float64(chosen.Folds))
		text("fold-column", chosen.FoldColumn)
		text("time-column", chosen.TimeColumn)
		text("seed", strconv.FormatUint(chosen.Seed, 10))
		text("metric", chosen.Metric)
		text("rule", chosen.Rule)
	}
	number("λ_max", m.Fit.LambdaMax)
	return facts
}

func pairs(numbers *model.ByFeature) string {
	var list []string
	if numbers != nil {
		for _, name := range slices.Sorted(maps.Keys(*numbers)) {
			list = append(list, name+"="+human.Number((*numbers)[name], 6))
		}
	}
	return strings.Join(list, ", ")
}
