package solver

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// samples returns a fine grid on [-6, 6], and every endpoint of the curve.
func samples(c piecewise.Curve) []float64 {
	var xs []float64
	for i := -3000; i <= 3000; i++ {
		xs = append(xs, float64(i)/500)
	}
	for _, s := range c[1:] {
		xs = append(xs, s.Lo)
	}
	return xs
}

func TestPiecesEqualTheFormula(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := drawFormula(t, 1)
		for _, x := range samples(f.penalty.shape()) {
			if got, want := f.penalty.Value(x), f.f(x); math.Abs(got-want) > 1e-12 {
				t.Fatalf("%s(%g) = %g, want %g", f.name, x, got, want)
			}
		}
	})
}

func TestProxBeatsBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		step, factor := rapid.Float64Range(0.01, 8).Draw(t, "step"), rapid.Float64Range(0.2, 2).Draw(t, "factor")
		v, lower, upper := rapid.Float64Range(-3, 3).Draw(t, "v"), -inf, inf
		if rapid.Bool().Draw(t, "bounded") {
			lower = rapid.Float64Range(-2, 1).Draw(t, "lower")
			upper = lower + rapid.Float64Range(0, 2).Draw(t, "width")
		}
		for _, f := range formulas(rapid.Float64Range(0.01, 1).Draw(t, "lambda"), rapid.Float64Range(0.05, 1).Draw(t, "size")) {
			curves := []piecewise.Curve{f.penalty.shape()}
			for m := range curves[0].Pieces() {
				curves = append(curves, curves[0].Surrogate(m))
			}
			for _, c := range curves {
				cost := func(u float64) float64 { return (u-v)*(u-v)/2 + step*factor*c.Value(u) }
				term := piecewise.Term{Curve: c, Factor: factor, Lower: lower, Upper: upper}
				got := term.Prox(v, step)
				if got < lower || got > upper {
					t.Fatalf("%s: prox %g is outside the bounds", f.name, got)
				}
				for _, u := range samples(c) {
					if u = term.Clip(u); cost(u) < cost(got)-1e-12 {
						t.Fatalf("%s: prox is %g at cost %g, but %g costs %g", f.name, got, cost(got), u, cost(u))
					}
				}
			}
		}
	})
}

func TestSurrogateEqualsPenaltyOnItsPiece(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := drawFormula(t, 1)
		c := f.penalty.shape()
		for _, x := range samples(c) {
			if got := c.Surrogate(c.PieceOf(x)).Value(x); math.Abs(got-f.f(x)) > 1e-12 {
				t.Fatalf("%s: the surrogate at %g is %g, want %g", f.name, x, got, f.f(x))
			}
		}
	})
}

func TestSurrogateOutsideItsPiece(t *testing.T) {
	for _, c := range []struct {
		name    string
		penalty Penalty
		piece   int
		x, want float64
	}{
		{"a line across a continuous end", CappedL1(2, 1), 1, -3, 6},
		{"a flat line across a continuous end", CappedL1(2, 1), 2, 0, 2},
		{"a line where f jumps down", L0(2), 2, 0, 2},
		{"the constant that f jumps up to", L0(2), 1, 5, 2},
		{"the same on one side", Indicator(2, 1), 1, 0, 2},
	} {
		if got := c.penalty.shape().Surrogate(c.piece).Value(c.x); got != c.want {
			t.Errorf("%s: got %g, want %g", c.name, got, c.want)
		}
	}
}

func TestEndpointsBelongLeftOrLow(t *testing.T) {
	capped, l0, indicator := CappedL1(1, 2).shape(), L0(1).shape(), Indicator(1, 3).shape()
	got := [...]int{capped.PieceOf(-2), capped.PieceOf(2), l0.PieceOf(0), indicator.PieceOf(3)}
	if want := [...]int{0, 1, 1, 1}; got != want {
		t.Errorf("the endpoints belong to pieces %v, want %v", got, want)
	}
	if capped.ShortestPiece() != 4 || l0.ShortestPiece() != inf {
		t.Errorf("R0 is %g and %g, want 4 and +Inf", capped.ShortestPiece(), l0.ShortestPiece())
	}
}

func TestConvex(t *testing.T) {
	for _, f := range formulas(0.5, 0.5) {
		if want := f.name == "none" || f.name == "l1"; f.penalty.Convex() != want {
			t.Errorf("%s: Convex() = %t", f.name, !want)
		}
	}
}

func TestBadPenaltiesAreRefused(t *testing.T) {
	for name, p := range map[string]Penalty{
		"negative λ":      L1(-1),
		"NaN λ":           L0(math.NaN()),
		"no cap":          CappedL1(1, 0),
		"leak above λ":    LeakyCappedL1(1, 1, 2),
		"small γ":         SCAD(1, 1),
		"no pieces":       Piecewise(),
		"gap":             Piecewise(Piece{Lo: -inf, Hi: 0}, Piece{Lo: 1, Hi: inf}),
		"short":           Piecewise(Piece{Lo: -inf, Hi: 0}),
		"unbounded below": Piecewise(Piece{Lo: -inf, Hi: inf, Slope: 1}),
	} {
		if _, err := New(Problem{Smooth: planted(1, 5, 2, 0, false), Penalty: p}, Settings{}); p.Err() == nil || err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
