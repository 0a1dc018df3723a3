package solver

import (
	"context"
	"math"
	"slices"
	"testing"
)

type hessianCounter struct {
	Smooth
	hessians int
}

func (c *hessianCounter) Evaluate(ctx context.Context, queries []Query) ([]Answer, error) {
	if slices.ContainsFunc(queries, func(q Query) bool { return q.Hessian }) {
		c.hessians++
	}
	return c.Smooth.Evaluate(ctx, queries)
}

func TestAPathThatKeepsItsHessianAsksForFewerAndResumesToTheBit(t *testing.T) {
	path := func(keep, restore bool) (state State, hessians int) {
		g := &hessianCounter{Smooth: planted(1, 300, 12, 0.5, true)}
		for lambda := 0.01; lambda > 1e-4; lambda *= 0.9 {
			s, err := New(Problem{Smooth: g, Penalty: L1(lambda), Coercive: true}, Settings{KeepHessian: keep})
			if err == nil {
				state, err = s.StartFrom(t.Context(), state)
			}
			for err == nil && state.Status == Running {
				if state, err = s.Step(t.Context(), state); err == nil && restore {
					saved, _ := state.MarshalBinary()
					err = state.UnmarshalBinary(saved)
				}
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		return state, g.hessians
	}
	plain, many := path(false, false)
	kept, few := path(true, false)
	if 2*few > many || math.Abs(kept.Objective-plain.Objective) > 1e-10 {
		t.Errorf("%d Hessians lead to %.12g, and %d to %.12g", few, kept.Objective, many, plain.Objective)
	}
	if restored, _ := path(true, true); !slices.Equal(restored.X.Value, kept.X.Value) {
		t.Errorf("restored after each step, the path ends at %v, and otherwise at %v", restored.X, kept.X)
	}
}
