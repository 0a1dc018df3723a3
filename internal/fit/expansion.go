package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/expand"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/solver"
)

// Under --expand auto a run starts with a search for terms, and then goes on as if they were stored features.
//
// Terms that were chosen on all the rows would look better on any fold than on new data. So each sample has a
// search of its own, the data set gains the terms of them all, and a sample's fit sees only its own.

// An expansion is the part of a state that --expand auto adds.
type expansion struct {
	// Searches has one for each sample, as far as they have begun. The first is that of all the rows.
	Searches []expand.Search
	Done     bool
}

// An offer says which of a plan's terms each sample may use.
type offer struct {
	// stored is the plan without them.
	stored *plan
	// hidden lists, by sample, the features that only other samples have found.
	hidden [][]int
	// groups holds each sample's, since a group's size sets its penalty.
	groups []*grouping
}

func (p *plan) searching(s *state) bool { return p.spec.Expand != "" && !s.Expansion.Done }

// search takes a step of the first search that has not ended. After the last, it begins the fit.
func (r *Run) search(ctx context.Context, s *state) (err error) {
	searches := slices.Clone(s.Expansion.Searches)
	if len(searches) > 0 {
		s.Iteration++
	}
	if len(searches) == 0 || searches[len(searches)-1].Done() {
		searches = append(searches, expand.Search{})
	}
	sample := len(searches) - 1
	if searches[sample], err = searches[sample].Step(ctx, r.searchProblem(sample)); err != nil {
		return err
	}
	// If all the rows give no term, the model is the plain one, and so must the folds' be.
	done := searches[sample].Done() && (sample+1 == len(r.samples) || len(searches[0].Terms) == 0)
	if s.Expansion = (expansion{searches, done}); !done {
		return nil
	}
	if err := r.adoptTerms(s); err != nil {
		return err
	}
	if err := r.prepare(ctx, s); err != nil {
		return err
	}
	return r.begin(ctx, s)
}

func (r *Run) searchProblem(sample int) *expand.Problem {
	l := &r.limits
	return &expand.Problem{
		Data: r.data, Runner: r.workers, Rows: r.rows(sample), Moments: r.smooth(sample).Moments(), Start: r.start,
		// Steps of a column could undo a bound on its coefficient.
		Open: func(j int) bool { return l.lower.at(j) <= -math.MaxFloat64 && l.upper.at(j) >= math.MaxFloat64 },
		Free: func(j int) bool { return l.factors.at(j) == 0 },
		Unit: r.task.GradientUnit, MarginUnit: r.task.MarginUnit, Classifies: r.task.loss.Classifies(),
	}
}

// adoptTerms makes the run use the terms of a state, which has none until its searches are done.
func (r *Run) adoptTerms(s *state) error {
	if s.Expansion.Done == (r.offer != nil) {
		return nil
	}
	r.all, r.folded, r.solvers = nil, nil, nil
	if r.offer != nil {
		r.plan, r.batcher = r.offer.stored, newBatcher(r.workers)
		return nil
	}
	p, terms, err := r.withTerms(s.Expansion.Searches)
	if err == nil {
		r.plan, r.batcher = p, newBatcher(expand.Runner(r.workers, terms))
	}
	return err
}

// withTerms returns the plan for a data set that has the terms of some searches after its stored features.
func (p *plan) withTerms(searches []expand.Search) (_ *plan, terms []expand.Term, err error) {
	for _, search := range searches {
		for _, t := range search.Terms {
			if !slices.ContainsFunc(terms, t.Is) {
				terms = append(terms, t)
			}
		}
	}
	with, data := *p, *p.data
	data.Manifest = expand.Manifest(p.data.Manifest, terms)
	with.data, with.offer, with.start = &data, &offer{stored: p}, solver.Vector{}
	for sample := range p.samples {
		var hidden []int
		for k, t := range terms {
			if !slices.ContainsFunc(searches[sample].Terms, t.Is) {
				hidden = append(hidden, p.data.Manifest.Features+k)
			}
		}
		groups, err := newGrouping(&p.spec, &data, &p.limits, hidden...)
		if err != nil {
			return nil, nil, err
		}
		with.offer.hidden, with.offer.groups = append(with.offer.hidden, hidden), append(with.offer.groups, groups)
	}
	with.groups = with.groupsOf(allRows)
	if err := with.reservePlaces(); err != nil {
		return nil, nil, err
	}
	return &with, terms, with.planStart(data.Manifest)
}

// hiddenFrom returns the features that a sample's fit must leave out.
func (o *offer) hiddenFrom(sample int) []int {
	if o == nil {
		return nil
	}
	return o.hidden[max(sample, 0)]
}

func (p *plan) groupsOf(sample int) *grouping {
	if p.offer == nil {
		return p.groups
	}
	return p.offer.groups[max(sample, 0)]
}

// searchProgress shows the model of all the rows, whichever search is at work.
func (r *Run) searchProgress() progress.Step {
	searches := r.state.Expansion.Searches
	return progress.Step{
		Iteration: r.state.Iteration, Objective: searches[0].Loss, Nonzeros: searches[0].Nonzeros(r.data),
		Lambda: searches[0].Price, Search: len(searches), Searches: len(r.samples),
	}
}

// searchModel returns the model that the search of all the rows has come to.
func (r *Run) searchModel() *model.Model {
	searches, p := r.state.Expansion.Searches, *r.plan
	data := *p.data
	data.Manifest = expand.Manifest(data.Manifest, searches[0].Terms)
	p.data, p.groups, p.spec.Group, p.spec.Groups = &data, nil, "", nil
	stopped := Run{plan: &p, all: objective.New(&data, nil, objective.Sample{}, data.ManifestMoments())}
	point := pathPoint{X: stopped.all.Point(searches[0].Model), Objective: searches[0].Loss, History: newHistory(searches[0].Loss)}
	m := stopped.model(point, &candidate{family: familyNamed("l0")}, searches[0].Price)
	m.Fit.Warnings = r.Warnings()
	return m
}
