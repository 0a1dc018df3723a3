package solver

import (
	"context"
	"math"
	"reflect"
	"testing"
)

// wide is a quadratic whose coordinate 1 has no gradient at the origin, and a large one once coordinate 0 has
// moved. All those after it are too weak to enter.
type wide struct {
	Smooth
	whole *int
}

func newWide() wide {
	const coupling = 0.8
	return wide{Func(minScreened, func(x, gradient []float64) float64 {
		value := coupling*x[0]*x[1] - x[0]
		for j, v := range x {
			weak := 0.01 * float64(j%3) * float64(min(1, j/2))
			gradient[j], value = v+weak, value+v*v/2+weak*v
		}
		gradient[0] += coupling*x[1] - 1
		gradient[1] += coupling * x[0]
		return value
	}), new(int)}
}

func (w wide) Evaluate(ctx context.Context, queries []Query) ([]Answer, error) {
	for _, q := range queries {
		if q.Gradient == Everywhere {
			*w.whole++
		}
	}
	return w.Smooth.Evaluate(ctx, queries)
}

func TestAScreenThatErrsIsCaughtUnlessTrusted(t *testing.T) {
	for _, c := range []struct {
		trust bool
		want  []float64
		whole int
	}{
		// The optimum solves x0 + 0.8·x1 = 1 - λ and 0.8·x0 + x1 = λ.
		{false, []float64{0.82 / 0.36, -0.62 / 0.36}, 3},
		{true, []float64{0.9}, 1},
	} {
		g := newWide()
		end, err := Minimize(t.Context(), Problem{Smooth: g, Penalty: L1(0.1)}, Settings{TrustScreen: c.trust}, Vector{})
		if err != nil || end.Status != Converged || len(end.X.Value) != len(c.want) || *g.whole != c.whole {
			t.Fatalf("trust %v: got %v, %v and %v after %d whole gradients", c.trust, end.X, end.Status, err, *g.whole)
		}
		for k, want := range c.want {
			if math.Abs(end.X.Value[k]-want) > 1e-5 {
				t.Errorf("trust %v: got %v, want %v", c.trust, end.X.Value, c.want)
			}
		}
	}
}

func TestAScreenedPathResumesToTheSameBits(t *testing.T) {
	path := func(restore bool) (ends []Vector, whole int) {
		g, state := newWide(), State{}
		for _, lambda := range []float64{0.9, 0.6, 0.4, 0.25, 0.15} {
			s, err := New(Problem{Smooth: g, Penalty: L1(lambda)}, Settings{TrustScreen: true})
			if err == nil {
				state, err = s.StartFrom(t.Context(), state)
			}
			for err == nil && state.Status == Running {
				if state, err = s.Step(t.Context(), state); restore && err == nil {
					saved, _ := state.MarshalBinary()
					err = state.UnmarshalBinary(saved)
				}
			}
			if err != nil {
				t.Fatal(err)
			}
			ends = append(ends, state.X)
		}
		return ends, *g.whole
	}
	want, whole := path(false)
	if got, _ := path(true); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	// The screen is made at 0.9, and again at 0.25, where it finds the second coordinate.
	if whole != 2 || len(want[2].Index) != 1 || len(want[3].Index) != 2 {
		t.Errorf("the path is %v, after %d whole gradients", want, whole)
	}
}

// The first pair passes by coordinate 0 alone. Its partner has no gradient until that has moved.
func TestGroupsPassAScreenWhole(t *testing.T) {
	pairs := func(j int) []int { return []int{j &^ 1, j | 1} }
	fit := func(trust bool) (Vector, int) {
		g := newWide()
		end, err := Minimize(t.Context(), Problem{Smooth: g, Penalty: L1(0.1), Joint: pairs}, Settings{TrustScreen: trust}, Vector{})
		if err != nil || end.Status != Converged {
			t.Fatalf("trust %v: %v, %v", trust, end.Status, err)
		}
		return end.X, *g.whole
	}
	want, _ := fit(false)
	if got, whole := fit(true); !reflect.DeepEqual(got, want) || len(got.Index) != 2 || whole != 1 {
		t.Errorf("got %v after %d whole gradients, want %v after 1", got, whole, want)
	}
}
