package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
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
	return kernel.Log(s.Grid[0]/slope) / 2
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
		if e.score < best.score-1e-3*best.StdErr {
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
// held to a sixth of what they gain.
func allowance(empty, best float64) float64 { return max(0, min(0.04*best, (empty-best)/6)) }

// halvings measures the size of a model so that half the coefficients is one less.
func (e entry) halvings() float64 { return kernel.Log(1+e.Size) / math.Ln2 }

// leanest trades score for size, within the allowance: half the coefficients are worth all of it. Among
// many points some score well by luck, and more so the more they differ from fold to fold, so each is
// also charged half the standard error of its difference from the best.
func (p *plan) leanest(all []entry, best entry) entry {
	price := allowance(all[0].score, best.score)
	cost := func(e entry) float64 {
		return e.score + price*e.halvings() + p.pairedError(e.pathPoint, best.pathPoint)/2
	}
	chosen := best
	for _, e := range all {
		if e.score <= best.score+price && cost(e) < cost(chosen) {
			chosen = e
		}
	}
	return chosen
}

// pastTheBest tells whether a candidate's path, if it has the default length, can end.
func (p *plan) pastTheBest(s *state, c int) bool {
	if p.spec.Path > 0 || !p.scored() {
		return false
	}
	ended := p.worsened
	if p.spec.isAuto() {
		ended = p.levelledOff
	}
	if p.spec.Metric != "error" || p.spec.firstDefaults {
		return ended(s, c)
	}
	// A count of errors can stand still while the fit improves, as it does for long on a rare class.
	byLoss := *s
	byLoss.Paths = nil
	for _, path := range s.Paths {
		path = slices.Clone(path)
		for i := range path {
			path[i].Score = path[i].Loss
		}
		byLoss.Paths = append(byLoss.Paths, path)
	}
	return ended(s, c) && ended(&byLoss, c)
}

// The points after its best that a candidate of --penalty auto goes on for: a few if it has taken in
// more features, and otherwise until λ has fallen some twentyfold, as features that help only together
// can enter late.
const levelPatience, idlePatience = 2, 10

// levelledOff tells that a candidate's score no longer falls by enough to pay for its growth.
func (p *plan) levelledOff(s *state, c int) bool {
	best, last := p.lastProgress(s, c), len(s.Paths[c])-1
	size := s.Paths[c][last].Size
	grown := size >= best.Size+2 || size >= 0.9*float64(p.data.Manifest.Features*p.data.Margins)
	return last-best.index >= idlePatience || last-best.index >= levelPatience && grown
}

// lastProgress returns the candidate's best point when size and further points have a small price. That
// of size is a quarter of what --rule lean pays, so the path goes well past any point that it would take.
func (p *plan) lastProgress(s *state, c int) entry {
	const halvingsPerPoint = 0.05
	all := p.allEntries(s)
	price := allowance(all[0].score, bestOf(all).score) / 4
	if p.rule == "best" {
		price /= 4
	}
	cost := func(e entry) float64 { return e.score + price*(e.halvings()+halvingsPerPoint*float64(e.index)) }
	return slices.MinFunc(p.entries(s, c), func(a, b entry) int { return cmp.Compare(cost(a), cost(b)) })
}

// worsened tells that points since the best one have taken in more features and scored no better, or
// that features have become so cheap that any would pay by chance.
func (p *plan) worsened(s *state, c int) bool {
	const patience, patienceIfWorse = 5, 2
	path := p.entries(s, c)
	best, last := bestOf(path), path[len(path)-1]
	grown, largest := 0, len(best.X.Index)
	for _, point := range path[best.index+1:] {
		if size := len(point.X.Index); size > largest {
			grown, largest = grown+1, size
		}
	}
	if grown >= patience || grown >= patienceIfWorse && last.score > best.score+2*best.StdErr {
		return true
	}
	// On average a feature of pure noise gains the dispersion over twice the rows.
	dispersion := 1.0
	if !p.task.loss.Saturates {
		dispersion = 2 * last.Objective
	}
	chance := dispersion / (2 * float64(p.data.Manifest.Rows))
	return p.leader.family.priced && p.spec.PathRatio == 0 && p.leader.penalty(s.Grid[last.index]).Value(math.MaxFloat32) < chance/4
}
