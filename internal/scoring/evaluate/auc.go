package evaluate

import (
	"cmp"
	"slices"
)

// A ranking keeps every score, which an exact AUC needs.
type ranking struct{ positives, negatives []weighted }

type weighted struct{ score, weight float64 }

func (r *ranking) add(positive bool, score, weight float64) {
	if positive {
		r.positives = append(r.positives, weighted{score, weight})
	} else {
		r.negatives = append(r.negatives, weighted{score, weight})
	}
}

// auc returns the chance that a positive row scores above a negative one, where a tie counts half.
// It is undefined without rows of both kinds.
func (r *ranking) auc() (auc float64, defined bool) {
	if len(r.positives) == 0 || len(r.negatives) == 0 {
		return 0, false
	}
	byScore := func(a, b weighted) int { return cmp.Compare(a.score, b.score) }
	slices.SortFunc(r.positives, byScore)
	slices.SortFunc(r.negatives, byScore)
	var wins, positives float64
	below, upTo := cursor{rest: r.negatives}, cursor{rest: r.negatives}
	for _, p := range r.positives {
		below.skip(func(score float64) bool { return score < p.score })
		upTo.skip(func(score float64) bool { return score <= p.score })
		wins += float64(p.weight * (below.passed + upTo.passed) / 2)
		positives += p.weight
	}
	upTo.skip(func(float64) bool { return true })
	return wins / positives / upTo.passed, true
}

// A cursor walks sorted rows and adds up the weight that it has passed.
type cursor struct {
	rest   []weighted
	passed float64
}

func (c *cursor) skip(while func(score float64) bool) {
	for len(c.rest) > 0 && while(c.rest[0].score) {
		c.passed += c.rest[0].weight
		c.rest = c.rest[1:]
	}
}
