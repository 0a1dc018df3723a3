package fit

import (
	"cmp"
	"math"
	"slices"
)

// pastTheBest tells whether a candidate's path, if it has the default length, can end.
func (p *plan) pastTheBest(s *state, c int) bool {
	if p.spec.Path > 0 || !p.scored() {
		return false
	}
	ended := p.worsened
	if p.spec.isAuto() {
		ended = p.levelledOff
	}
	if p.spec.scoresByLoss() || p.spec.firstDefaults {
		return ended(s, c)
	}
	// A count of errors, or a ranking, can stand still while the fit improves, as it does for long on a rare class.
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
// more features, and otherwise until λ has fallen twentyfold at least, as features that help only together
// can enter late.
const levelPatience, idlePatience = 2, 10

// levelledOff tells that a candidate's score no longer falls by enough to pay for its growth, or that
// the lasso has overtaken it. Less shrinkage only hurts from there on.
func (p *plan) levelledOff(s *state, c int) bool {
	// The price of size is half of what --rule lean pays, so the path goes past any point that it would
	// take. The first few dozen coefficients cost little time, and one strong feature followed by many weak
	// ones must not look like the end. A further point has a small price of its own.
	const freeSize, halvingsPerPoint = 30, 0.05
	all, path := p.allEntries(s), p.entries(s, c)
	price := p.allowance(all[0].score, bestOf(all).score) / 2
	if p.rule == "best" {
		price /= 8
	}
	cost := func(e entry) float64 {
		return e.score + float64(price*(halvings(freeSize+e.Size)+float64(halvingsPerPoint*float64(e.index))))
	}
	best, last := slices.MinFunc(path, func(a, b entry) int { return cmp.Compare(cost(a), cost(b)) }), path[len(path)-1]
	grown := last.Size >= best.Size+2 || last.Size >= 0.9*float64(p.data.Manifest.Features*p.data.Margins)
	// The lasso's entries are the first of all.
	overtaken := last.index > levelPatience && !slices.ContainsFunc(path[len(path)-levelPatience:], func(e entry) bool {
		return cost(e) <= cost(all[e.index])
	})
	peak := min(bestOf(all).index, last.index)
	switch past := last.index - best.index; {
	case overtaken || flooded(path[peak].Size, last.Size):
		return true
	case grown:
		return past >= levelPatience && !p.gathersPace(path)
	default:
		// Above the slope that noise gives a feature, real ones may be waiting: each level of a large category is weak.
		return past >= idlePatience && s.Grid[last.index] < p.task.GradientUnit/math.Sqrt(float64(p.data.Manifest.Rows))
	}
}

// gathersPace tells that the last step of a path of three points or more gained beyond doubt, and more than the step
// before. Many weak features are then entering, whose first few do not pay for themselves.
func (p *plan) gathersPace(path []entry) bool {
	last := path[len(path)-3:]
	gain := last[1].score - last[2].score
	return gain > last[0].score-last[1].score && gain > 2*p.pairedError(last[1].pathPoint, last[2].pathPoint)
}

// flooded tells that a large support has tripled. That is how noise enters where features are rare: all those
// that occur once have about the same slope. Such fits cost more than the rest of the path together.
func flooded(before, after float64) bool {
	const large = 2000
	return after > large && after >= 3*before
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
	if l := p.task.loss; l.Dispersed && l.Least != nil {
		dispersion = 2 * last.Loss
	} else if !l.Saturates {
		dispersion = 2 * last.Objective
	}
	chance := dispersion / (2 * float64(p.data.Manifest.Rows))
	return p.leader.family.priced && p.spec.PathRatio == 0 && p.leader.penalty(s.Grid[last.index]).Value(math.MaxFloat32) < chance/4
}
