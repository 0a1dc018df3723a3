package fit

import (
	"cmp"
	"math"

	"github.com/ppgd/ppgd/internal/elementary"
)

// An entry is a point of some candidate's path, with the score that the rule judges it by.
type entry struct {
	*pathPoint
	candidate, index int
	score            float64
}

// entries lists the points of a candidate.
func (p *plan) entries(s *state, c int) []entry {
	list := make([]entry, len(s.Paths[c]))
	for i := range list {
		list[i] = entry{&s.Paths[c][i], c, i, s.Paths[c][i].Score}
		if p.rule == "lean" && p.task.loss.Classifies() {
			list[i].score += p.doubt(s, list[i]) / float64(p.data.Manifest.Rows)
		}
	}
	return list
}

// doubt is what --rule lean adds to a classifier's score summed over the rows, for what so few rows
// cannot show.
func (p *plan) doubt(s *state, e entry) float64 {
	switch {
	case p.spec.Metric == "auc":
		// Shrinkage alone changes no AUC, but its bins move it by some 1e-4. A few percent of the loss outweigh that.
		const lossShare = 0.01
		return lossShare * float64(p.data.Manifest.Rows) * min(1, e.Loss/s.Paths[0][0].Loss)
	case p.spec.Metric == "error":
		// Counts of errors tie often, and on a rare class nearly always. The loss decides, as at most one error.
		return min(1, e.Loss/s.Paths[0][0].Loss)
	case e.index == 0 || !p.lassoLeads():
		return 0
	}
	// On classes that are nearly separable, the held-out loss falls for as long as no held-out row happens
	// to be wrong, while margins grow as the logarithm of λ_max over the penalty's outer slope. The first
	// new row that is wrong then costs all of that margin. So count half a wrong row more than was seen,
	// as Jeffreys's prior does for a proportion.
	slope := s.Grid[e.index] * cmp.Or(p.candidates[e.candidate].shape.leakShare, 1)
	return elementary.Log(s.Grid[0]/slope) / 2
}

// allEntries lists the points of all the candidates. The first is the empty model, if there is a path.
func (p *plan) allEntries(s *state) (all []entry) {
	for c := range s.Paths {
		all = append(all, p.entries(s, c)...)
	}
	return all
}

// bestOf returns the first entry with the lowest score. Those that differ only by the tolerance of
// their fits count as equal.
func bestOf(entries []entry) entry {
	best := entries[0]
	for _, e := range entries {
		if e.score < best.score-float64(1e-3*best.StdErr) {
			best = e
		}
	}
	return best
}

// choose returns the point whose model is the result.
func (p *plan) choose(s *state) (candidate, index int) {
	if !p.scored() {
		return 0, len(s.Paths[0]) - 1
	}
	all := p.allEntries(s)
	chosen := bestOf(all)
	switch p.rule {
	case "lean":
		chosen = p.leanest(all, chosen)
	case "sparse":
		// One outlier can widen the standard error until it covers the empty model. This share cannot.
		const shareOfGain = 0.03
		chosen = p.simplestWithin(all, chosen, min(chosen.StdErr, shareOfGain*(all[0].score-chosen.score)))
	case "1se":
		chosen = p.simplestWithin(all, chosen, chosen.StdErr)
	}
	return chosen.candidate, chosen.index
}

// simplestWithin returns the entry of the largest λ that scores within slack of the best.
//
// Folds that differ much in difficulty can widen a standard error until it covers all that the features
// gain. So it passes over an entry that gives up most of that gain and, fold by fold, is clearly worse.
func (p *plan) simplestWithin(all []entry, best entry, slack float64) entry {
	simplest := best
	for _, e := range all {
		excess := e.score - best.score
		worse := !p.spec.firstDefaults && excess > (all[0].score-best.score)/2 && excess > 2*p.pairedError(e.pathPoint, best.pathPoint)
		if e.score <= best.score+slack && !worse && e.index < simplest.index {
			simplest = e
		}
	}
	return simplest
}

// allowance is the most of the best score that --rule lean gives up for a smaller model. A few percent of
// the loss is about what another sample of rows would change. Where the features explain little, it is
// held to a fifth of what they gain.
func (p *plan) allowance(empty, best float64) float64 {
	// What a fit loses to the luck of its sample falls as 1/rows. Past this many it is no longer a few percent.
	const manyRows = 50_000
	given := float64(max(0, min(0.05*best, (empty-best)/5)) * min(1, manyRows/float64(p.data.Manifest.Rows)))
	if p.spec.Expand != "" {
		// On much data a few percent is all that terms gain, and they were asked for.
		return min(given, max(0, 0.005*best))
	}
	return given
}

// halvings measures the size of a model so that half the coefficients is one less.
func halvings(size float64) float64 { return elementary.Log(size) / math.Ln2 }

// leanest trades score for size, within the allowance: half the coefficients are worth all of it. Among
// many points some score well by luck, and more so the more they differ from fold to fold, so each is
// also charged half the standard error of its difference from the best.
func (p *plan) leanest(all []entry, best entry) entry {
	price := p.allowance(all[0].score, best.score)
	cost := func(e entry) float64 {
		return e.score + float64(price*halvings(1+e.Size)) + float64(p.pairedError(e.pathPoint, best.pathPoint)/2)
	}
	chosen := best
	for _, e := range all {
		if e.score <= best.score+price && cost(e) < cost(chosen) {
			chosen = e
		}
	}
	return chosen
}
