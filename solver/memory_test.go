package solver

import (
	"slices"
	"testing"
)

func TestForgettingFreesTheHessianAndChangesNoBit(t *testing.T) {
	for name, g := range map[string]Smooth{"whole": planted(1, 80, 30, 0.7, true), "blocks": chain(600, 100)} {
		p := Problem{Smooth: g, Penalty: L1(1e-5), Coercive: true}
		all := states(t, p, Settings{}, Vector{})
		s, _ := New(p, Settings{})
		var most int64
		for i, state := range all[:len(all)-1] {
			before, step := s.Memory(state)
			next, err := s.Step(t.Context(), state)
			if err != nil || !slices.Equal(next.X.Value, all[i+1].X.Value) {
				t.Fatalf("%s: iteration %d differs: %v", name, i+1, err)
			}
			after, _ := s.Memory(next)
			if most = max(most, after); after > 2*(before+step) {
				t.Errorf("%s: iteration %d keeps %d bytes, and was expected to take %d", name, i+1, after, before+step)
			}
			if i%2 == 1 {
				s.Forget()
				if kept, _ := s.Memory(next); kept != 0 {
					t.Fatalf("%s: %d bytes are left", name, kept)
				}
			}
		}
		if most == 0 {
			t.Errorf("%s: the solver never kept anything", name)
		}
	}
}
