package fit

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/solver"
)

// maxTerms is how many coefficients a model lists as its largest, and follows along its path.
const maxTerms = 20

var statusNames = map[solver.Status]string{
	solver.Running:        "stopped",
	solver.Converged:      "converged",
	solver.IterationLimit: "max-iter",
	solver.Unbounded:      "separable",
	solver.Stalled:        "stalled",
}

// Model returns the result or, before the run is done, the best model so far. It needs a first Step, or
// a Restore.
func (r *Run) Model() *model.Model {
	s := &r.state
	if r.searching(s) {
		return r.searchModel()
	}
	point := pathPoint{X: s.Lanes[0].X, Status: s.Lanes[0].Status, Objective: s.Lanes[0].Objective, History: s.History}
	lambda, c, chosen := s.Lambda, s.Candidate, s.Chosen
	switch {
	case s.Stage == onPath && len(s.Paths[0]) > 0:
		c, chosen = r.choose(s)
		point, lambda = s.Paths[c][chosen], s.Grid[chosen]
	case s.Stage == onPath && r.isFold(0):
		point.X = r.units().Point(r.start)
	case s.Stage == final && r.selects() && r.lassoLeads():
		// The final fit starts afresh, and until it ends the path's is the better.
		point = s.Paths[c][chosen]
	}
	if !r.Done() {
		point.Status = solver.Running
	}
	m := r.model(point, &r.candidates[c], lambda)
	m.Fit.Warnings = r.Warnings()
	r.attachInference(m)
	if len(s.Paths[0]) > 0 {
		m.Selection = r.selection(c, chosen)
	}
	if r.spec.hasPath() {
		m.Fit.Refit = r.refitFlags(&r.candidates[c], chosen, lambda)
	}
	return m
}

// PathModels returns the model of each finished point of the chosen candidate's path.
func (r *Run) PathModels() iter.Seq[*model.Model] {
	return func(yield func(*model.Model) bool) {
		s := &r.state
		if r.searching(s) {
			return
		}
		c := s.Candidate
		if s.Stage == onPath && len(s.Paths[0]) > 0 {
			c, _ = r.choose(s)
		}
		for i, point := range s.Paths[c] {
			m := r.model(point, &r.candidates[c], s.Grid[i])
			if r.isFold(0) && (i != s.Chosen || !r.Done()) {
				m.Fit.Warnings = []string{"this point of the path was fitted without the first fold's rows; --cv 5 or --path N fits every point to all the rows"}
			}
			if !yield(m) {
				return
			}
		}
	}
}

// units returns the smooth part of all the rows without running a round.
func (r *Run) units() *objective.Smooth {
	switch {
	case r.all != nil:
		return r.all
	case r.reweighs():
		return objective.New(r.data, r.batcher, objective.Sample{}, r.state.Balanced)
	}
	return objective.New(r.data, r.batcher, objective.Sample{}, r.data.ManifestMoments())
}

func (r *Run) model(point pathPoint, fitted *candidate, lambda float64) *model.Model {
	data, g := r.data.Manifest, r.units()
	m := &model.Model{
		Loss: r.data.Problem.GetLoss(), Classes: r.task.classes, Margins: make([]model.Margin, r.data.Margins),
		Fit: model.Fit{
			Status: statusNames[point.Status], Objective: point.Objective, Lambda: lambda, LambdaMax: r.state.LambdaMax,
			Iterations: point.History.Last.Iteration, History: point.History.all(),
			Rows: data.Rows, Features: data.Features - len(r.offer.hiddenFrom(allRows)), Changes: data.Changes, Settings: r.reported(fitted, lambda),
		},
	}
	for c := range m.Margins {
		m.Margins[c].Coefficients = map[string]float64{}
	}
	beta := g.Coefficients(point.X)
	var used []int
	for k, j := range beta.Index {
		c, feature := r.data.Split(j)
		if feature == data.Features {
			m.Margins[c].Intercept = beta.Value[k]
			continue
		}
		// Dividing by σ can round a coefficient to just outside its bound.
		beta.Value[k] = min(max(beta.Value[k], r.limits.lower.at(feature)), r.limits.upper.at(feature))
		m.Margins[c].Coefficients[data.Schema.FeatureName(feature)] = beta.Value[k]
		used = append(used, feature)
	}
	slices.Sort(used)
	attachSchema(m, data, used)
	m.Fit.Groups = r.groupsUsed(used)
	for _, j := range r.largest(g, point.X) {
		feature, class := r.names(j)
		m.Fit.Largest = append(m.Fit.Largest, model.Term{
			Feature: feature, Class: class, Coefficient: beta.At(j), Effect: point.X.At(j) * g.Scale(j),
		})
	}
	if len(used) > len(m.Fit.Largest) || len(m.Schema.Derived) > 0 {
		m.Fit.Spreads = model.ByFeature{}
		for _, feature := range used {
			for _, j := range append(data.Schema.Inputs(feature), feature) {
				m.Fit.Spreads[data.Schema.FeatureName(j)] = significant(g.Moments().Std[j], shownDigits)
			}
		}
	}
	if len(m.Margins) > 1 {
		centre(m.Margins)
	}
	return m
}

// centre makes the intercepts sum to zero. A constant added to all changes no probability.
func centre(margins []model.Margin) {
	mean := 0.0
	for _, m := range margins {
		mean += m.Intercept / float64(len(margins))
	}
	for c := range margins {
		margins[c].Intercept -= mean
	}
}

func (r *Run) names(j int) (feature, class string) {
	c, index := r.data.Split(j)
	if r.data.Margins > 1 {
		class = r.task.classes[c]
	}
	return r.data.Manifest.Schema.FeatureName(index), class
}

// largest returns the coordinates with the largest effects, largest first.
func (r *Run) largest(g *objective.Smooth, x solver.Vector) []int {
	type sized struct {
		j    int
		size float64
	}
	var top []sized
	for k, j := range x.Index {
		entry := sized{j, math.Abs(x.Value[k]) * g.Scale(j)}
		if r.data.IsIntercept(j) || len(top) == maxTerms && entry.size <= top[maxTerms-1].size {
			continue
		}
		at, _ := slices.BinarySearchFunc(top, entry, func(a, b sized) int { return cmp.Or(cmp.Compare(b.size, a.size), a.j-b.j) })
		top = slices.Insert(top, at, entry)[:min(maxTerms, len(top)+1)]
	}
	coordinates := make([]int, len(top))
	for k, entry := range top {
		coordinates[k] = entry.j
	}
	return coordinates
}

// compared returns the scores of every candidate.
func (r *Run) compared(chosen int) []model.Candidate {
	list := make([]model.Candidate, len(r.candidates))
	for c, each := range r.candidates {
		list[c] = model.Candidate{Penalty: each.family.name, Cap: each.shape.cap, LeakShare: each.shape.leakShare, Chosen: c == chosen}
		for i, point := range r.state.Paths[c] {
			list[c].Lambdas, list[c].Scores = append(list[c].Lambdas, r.state.Grid[i]), append(list[c].Scores, r.shown(point.Score))
			list[c].Nonzeros = append(list[c].Nonzeros, threeDigits(point.Size))
		}
	}
	return list
}

func (r *Run) selection(c, chosen int) *model.Selection {
	path, g := r.state.Paths[c], r.units()
	s := &model.Selection{Method: "path", Chosen: chosen}
	if r.scored() {
		s.Method, s.Folds, s.Seed = "cv", r.folds, r.spec.Seed
		s.Metric, s.Rule = cmp.Or(r.spec.Metric, "loss"), r.rule
	}
	if r.folds > 0 {
		s.Stratified, s.PathOfFold = r.data.Problem.GetStratified(), r.isFold(0)
	}
	if r.split != nil && r.split.ByTime {
		s.TimeColumn, s.Periods = r.split.Column, r.split.starts(r.fitted)
	} else if r.split != nil {
		s.FoldColumn = r.split.Column
	}
	s.HeldOut, s.ChosenIn = r.state.HeldOut, r.chosenIn()
	if r.fitted != r.folds {
		s.Fitted = r.fitted
	}
	if r.spec.isAuto() {
		s.Candidates = r.compared(c)
	}
	if r.spec.validation {
		s.Method = "validation"
	}
	for i, p := range path {
		point := model.PathPoint{
			Lambda: r.state.Grid[i], Status: statusNames[p.Status], Objective: p.Objective,
			Nonzeros: r.nonzeros(p.X), StdErr: p.StdErr,
		}
		if r.scored() {
			point.Score = new(r.shown(p.Score))
		}
		s.Path = append(s.Path, point)
	}
	// The curves are those of the chosen model's largest coefficients, and then of the last model's.
	followed := r.largest(g, path[chosen].X)
	for _, j := range r.largest(g, path[len(path)-1].X) {
		if len(followed) < maxTerms && !slices.Contains(followed, j) {
			followed = append(followed, j)
		}
	}
	for _, j := range followed {
		var curve model.Curve
		curve.Feature, curve.Class = r.names(j)
		for _, p := range path {
			curve.Effects = append(curve.Effects, p.X.At(j)*g.Scale(j))
		}
		s.Curves = append(s.Curves, curve)
	}
	return s
}
