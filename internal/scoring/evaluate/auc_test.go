package evaluate

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestAUCCountsEveryPair(t *testing.T) {
	// Few distinct scores make many ties.
	rows := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) weighted {
		return weighted{float64(rapid.IntRange(-3, 3).Draw(t, "score")), rapid.Float64Range(0.1, 5).Draw(t, "weight")}
	}), 1, 30)
	rapid.Check(t, func(t *rapid.T) {
		r := ranking{rows.Draw(t, "positives"), rows.Draw(t, "negatives")}
		var wins, pairs float64
		for _, p := range r.positives {
			for _, n := range r.negatives {
				pairs += p.weight * n.weight
				if p.score > n.score {
					wins += p.weight * n.weight
				} else if p.score == n.score {
					wins += p.weight * n.weight / 2
				}
			}
		}
		if got, defined := r.auc(); !defined || math.Abs(got-wins/pairs) > 1e-12 {
			t.Fatalf("got %v, want %v", got, wins/pairs)
		}
	})
}
