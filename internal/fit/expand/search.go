// Package expand searches for steps and pairwise interactions that are worth offering to a fit.
//
// There are far too many to store, so the search generates them as it goes. Each step sums the residuals of
// the model so far into histograms, over single columns and over pairs. The sums over any box of bins tell what a
// term for that box would gain alone. The best boxes join the model's own terms, and an l0 fit keeps those that
// still pay beside one another. The price of a term falls from step to step, until chance could pay it.
package expand

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/solver"
)

// A Problem is the rows to search on. The search reads no other row's label.
type Problem struct {
	Data    *objective.Data
	Runner  round.Runner
	Rows    objective.Sample
	Moments objective.Moments
	// Start is the empty model, in the data's units.
	Start solver.Vector
	// Open tells whether terms may test a feature, and Free whether it is unpenalised.
	Open, Free func(feature int) bool
	// Unit is the solver's, and MarginUnit is a large change in a margin.
	Unit, MarginUnit float64
	// Classifies tells that the residuals vanish as a model overfits, while the noise does not.
	Classifies bool
}

// A Search is the whole state of one. The zero value has taken no step. Steps change no slice of an earlier
// state, and renaming a field changes the format of checkpoints.
type Search struct {
	Variables []variable
	// Promising holds the pairs to screen again, and Turn counts the others that have had their turn.
	Promising []pair
	Turn      int

	Terms []Term
	// Model is in the data's units, over the stored features and then Terms. Loss is its mean loss.
	Model solver.Vector
	Loss  float64
	// Price is what a term must gain for each nat of its cost, and Chance is what noise gains.
	Price, Chance float64
	// Lowest tells that the price has stopped falling: it has come to Chance, or the model is full.
	Lowest bool
	// Steps counts all that were taken, and Idle the last ones that found next to nothing at the lowest price.
	Steps, Idle int
}

const (
	// maxTerms, with the columns' own, fills a page or two.
	maxTerms = 160
	// shortlist is how many candidates a fit chooses among. Its Hessian costs the square of them.
	shortlist = 64
	// priceFall is by how much the price falls in a step. A faster fall lets in terms that better ones would
	// have made needless, had there been steps enough to find those.
	priceFall = 3
	// A search ends after patience idle steps, or after maxSteps in all, which is twice what most take.
	patience, maxSteps = 2, 24
	// It waits longer while some pairs have not had their turn, since two columns may matter only together. This
	// many steps cover some 35 variables.
	longPatience = 6
)

// Done tells whether the terms are final.
func (s *Search) Done() bool {
	return s.Idle >= patience && s.Turn >= s.pairCount() || s.Idle >= longPatience || s.Steps >= maxSteps
}

// Nonzeros counts the model's coefficients, without the intercepts.
func (s *Search) Nonzeros(stored *objective.Data) (n int) {
	for _, j := range s.Model.Index {
		if (j+1)%(stored.Manifest.Features+len(s.Terms)+1) != 0 {
			n++
		}
	}
	return n
}

// Step returns the search after one more round of histograms, and the fit that follows it.
func (s Search) Step(ctx context.Context, p *Problem) (_ Search, err error) {
	if s.Steps == 0 {
		g := p.smooth(nil)
		if s.Variables, err = p.chooseVariables(ctx, g, g.Point(p.Start)); err != nil {
			return s, err
		}
		s.Model = p.Start
	}
	g := p.smooth(s.Terms)
	found, err := s.screen(ctx, p, g, g.Point(s.Model))
	if err != nil {
		return s, err
	}
	s.setPrice(&found)
	offered := s.offer(p, found.candidates)
	if s.Steps++; s.Steps == 1 {
		s.rank(found.candidates)
	}
	// No variable varies, or no residual is left.
	if !(s.Price > 0) {
		s.Idle = longPatience
		return s, nil
	}
	before := s.Loss
	if err := s.fit(ctx, p, offered); err != nil {
		return s, err
	}
	// A step is idle if it gains no more than two terms that barely pay.
	const idleNats = 25
	if s.Idle++; s.Steps == 1 || !s.Lowest || before-s.Loss > idleNats*s.Price {
		s.Idle = 0
	}
	return s, nil
}

// setPrice follows the best candidate down to what noise gains, or until the model is full.
func (s *Search) setPrice(found *screening) {
	s.Chance = found.chance
	best := 0.0
	if len(found.candidates) > 0 {
		best = found.candidates[0].rate
	}
	if s.Steps > 0 {
		best = min(best, s.Price)
	}
	least := s.Chance
	if len(s.Terms) == maxTerms {
		least = max(least, s.Price)
	}
	// The likeliest pairs had their turn at a high price, and get another at the lowest.
	if s.Price = max(best/priceFall, least); s.Price == least && !s.Lowest {
		s.Turn, s.Lowest = 0, true
	}
}

// offer returns the terms followed by the best new candidates, and notes the pairs that those came from.
func (s *Search) offer(p *Problem, candidates []candidate) []Term {
	// A candidate that overlaps the model's terms gains several times what its histogram shows.
	const hope = 8
	offered, stored := slices.Clip(s.Terms), p.Data.Manifest.Schema
	s.Promising = nil
	for _, c := range candidates {
		if len(offered) == len(s.Terms)+shortlist || hope*c.rate < s.Price {
			break
		}
		if _, taken := stored.FeatureIndex(c.derived(stored).Name); c.Tests != nil && !taken && !slices.ContainsFunc(offered, c.Is) {
			offered = append(offered, c.Term)
		}
		if c.from[0] != c.from[1] && len(s.Promising) < p.pairsPerStep()/3 && !slices.Contains(s.Promising, c.from) {
			s.Promising = append(s.Promising, c.from)
		}
	}
	return offered
}

// fit minimises the loss plus the price of the features in use, and keeps the offered terms that are.
func (s *Search) fit(ctx context.Context, p *Problem, offered []Term) error {
	stored, g := p.Data.Manifest.Features, p.steadied(offered, s.Chance)
	width, storedCost := stored+len(offered)+1, namingCost(stored)/2
	problem := solver.Problem{Smooth: g, Penalty: solver.L0(s.Price), Unit: p.Unit, Coercive: true, Factor: func(j int) float64 {
		switch j %= width; {
		case j == width-1 || j < stored && p.Free(j):
			return 0
		case j < stored:
			return storedCost
		}
		return offered[j-stored].Cost
	}}
	if len(offered) > maxTerms {
		problem.MaxGroups, problem.Group = maxTerms, func(j int) int {
			if j %= width; j < stored || j == width-1 {
				return -1
			}
			return j - stored
		}
	}
	// The next step goes on from this fit, so it need not converge.
	settings := solver.Settings{QuickSearch: true, Tolerance: 1e-3, MaxIterations: 5}
	end, err := solver.Minimize(ctx, problem, settings, g.Point(renumbered(s.Model, stored, s.Terms, offered)))
	if err != nil {
		return err
	}
	used := make([]bool, width)
	s.Loss, s.Terms = end.Objective, nil
	for _, j := range end.X.Index {
		used[j%width], s.Loss = true, s.Loss-float64(s.Price*problem.Factor(j))
	}
	for k, t := range offered {
		if used[stored+k] {
			s.Terms = append(s.Terms, t)
		}
	}
	s.Model = renumbered(g.Coefficients(end.X), stored, offered, s.Terms)
	return nil
}

// renumbered moves a point from one list of terms to another, which has those that it uses in the same order.
func renumbered(x solver.Vector, stored int, from, to []Term) solver.Vector {
	moved := solver.Vector{Index: make([]int, len(x.Index)), Value: x.Value}
	for k, j := range x.Index {
		margin, feature := j/(stored+len(from)+1), j%(stored+len(from)+1)
		if feature == stored+len(from) {
			feature = stored + len(to)
		} else if feature >= stored {
			feature = stored + slices.IndexFunc(to, from[feature-stored].Is)
		}
		moved.Index[k] = margin*(stored+len(to)+1) + feature
	}
	return moved
}

// smooth returns g over the stored features and some terms. The price of a feature does not depend on its
// scale, so the terms' shares need not be exact.
func (p *Problem) smooth(terms []Term) *objective.Smooth {
	data, stored := *p.Data, p.Data.Manifest.Features
	data.Manifest, data.L2, data.Standardize = withStats(data.Manifest, terms), 0, true
	moments := objective.Moments{
		Mean: slices.Concat(p.Moments.Mean, data.Manifest.Stats.Mean[stored:]), Std: slices.Concat(p.Moments.Std, data.Manifest.Stats.Std[stored:]),
	}
	return objective.New(&data, round.NewMemo(Runner(p.Runner, terms)), p.Rows, moments)
}
