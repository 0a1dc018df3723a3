// Package report writes a model as one HTML page that needs no other file, no script and no network.
package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

var (
	//go:embed report.html
	pageText string
	//go:embed report.css
	style string
)

type page struct {
	Title    string
	Style    template.CSS
	Label    string
	Facts    []explain.Fact
	Warnings []string
	Figures  []figure
	Terms    []term
	// More counts the coefficients that Terms leaves out.
	More     int
	Settings []explain.Fact
	Refit    string
	Path     []pathRow
}

type term struct {
	Name, Coefficient, Effect string
	Negative                  bool
	// Percent is the length of the bar.
	Percent string
}

type pathRow struct {
	Lambda, Nonzeros, Objective, Score, Status string
	Chosen                                     bool
}

// Write writes the page. A trace, if there is one, takes the place of the model's own short history.
func Write(w io.Writer, m *model.Model, lines []trace.Line) error {
	p := page{
		Title: explain.Title(m), Style: template.CSS(style),
		Facts: explain.Facts(m), Warnings: slices.Concat(m.Fit.Warnings, explain.Warnings(m)),
		Terms: terms(m), Settings: settings(m), Refit: explain.Refit(m), Path: pathRows(m.Selection),
	}
	p.More = m.Nonzeros() - len(p.Terms)
	if m.Schema != nil {
		p.Label = m.Schema.Label
	}
	var err error
	if p.Figures, err = figures(m, lines); err != nil {
		return err
	}
	layout, err := template.New("report").Parse(pageText)
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}

// terms falls back on the coefficients themselves where the model lists no effects.
func terms(m *model.Model) []term {
	const shown = 20
	largest, size := m.Fit.Largest, func(t model.Term) float64 { return t.Effect }
	if len(largest) == 0 {
		size = func(t model.Term) float64 { return t.Coefficient }
		largest = allTerms(m)
		slices.SortStableFunc(largest, func(a, b model.Term) int { return cmp.Compare(math.Abs(size(b)), math.Abs(size(a))) })
	}
	var rows []term
	for _, t := range largest[:min(len(largest), shown)] {
		row := term{Name: explain.TermName(t.Feature, t.Class), Coefficient: human.Number(t.Coefficient, 4), Negative: size(t) < 0, Percent: "0"}
		if t.Effect != 0 {
			row.Effect = human.Number(t.Effect, 3)
		}
		if top := math.Abs(size(largest[0])); top > 0 {
			row.Percent = fmt.Sprintf("%.1f", 50*math.Abs(size(t))/top)
		}
		rows = append(rows, row)
	}
	return rows
}

func allTerms(m *model.Model) []model.Term {
	var all []model.Term
	for c, margin := range m.Margins {
		for _, feature := range margin.Features() {
			t := model.Term{Feature: feature, Coefficient: margin.Coefficients[feature]}
			if len(m.Margins) > 1 {
				t.Class = m.Classes[c]
			}
			all = append(all, t)
		}
	}
	return all
}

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

func pathRows(s *model.Selection) []pathRow {
	if s == nil {
		return nil
	}
	rows := make([]pathRow, len(s.Path))
	for i, point := range s.Path {
		rows[i] = pathRow{
			Lambda: human.Number(point.Lambda, 4), Nonzeros: human.Count(point.Nonzeros),
			Objective: human.Number(point.Objective, 6), Status: point.Status, Chosen: i == s.Chosen,
		}
		if point.Score != nil {
			rows[i].Score = human.Number(*point.Score, 5)
		}
	}
	return rows
}
