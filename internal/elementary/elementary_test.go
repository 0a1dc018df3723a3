package elementary_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/ppgd/ppgd/internal/elementary"
)

func wide(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }

// exactExp sums the Taylor series of a small part of x, and squares the result back up.
func exactExp(x float64) *big.Float {
	const halvings = 16
	sum, term := wide(1), wide(1)
	for k := 1.0; k < 24; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, wide(x/(1<<halvings))), wide(k)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// relativeError returns got/want - 1.
func relativeError(got, want *big.Float) float64 {
	e, _ := wide(0).Quo(wide(0).Sub(got, want), want).Float64()
	return e
}

func ulp(x float64) float64 { return math.Nextafter(math.Abs(x), math.Inf(1)) - math.Abs(x) }

func TestExpAndLogAgainstExtendedPrecision(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		x := math.Ldexp(1400*r.Float64()-700, -r.IntN(20))
		y := elementary.Exp(x)
		if e := relativeError(wide(y), exactExp(x)); math.Abs(e)*y > ulp(y) {
			t.Errorf("Exp(%v) is off by %v of itself", x, e)
		}
		// An error of e in a logarithm is a relative error of e in its exponential.
		y *= 1 + 1e-9*r.Float64()
		if e := relativeError(exactExp(elementary.Log(y)), wide(y)); math.Abs(e) > 2*ulp(elementary.Log(y)) {
			t.Errorf("Log(%v) is off by %v", y, e)
		}
	}
}

func TestExpAndLogAtTheirLimits(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range [][2]float64{
		{elementary.Exp(0), 1}, {elementary.Exp(-inf), 0}, {elementary.Exp(-746), 0}, {elementary.Exp(-745), 5e-324}, {elementary.Exp(709.79), inf}, {elementary.Exp(inf), inf},
		{elementary.Log(1), 0}, {elementary.Log(0), -inf}, {elementary.Log(inf), inf}, {elementary.Log(0x1p-1074), -1074 * math.Ln2},
	} {
		if c[0] != c[1] {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
	for i, x := range []float64{elementary.Exp(math.NaN()), elementary.Log(math.NaN()), elementary.Log(-1)} {
		if !math.IsNaN(x) {
			t.Errorf("case %d gives %v, want NaN", i, x)
		}
	}
}

func TestTheRestAgainstPackageMath(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	check := func(name string, x, got, want, within float64) {
		t.Helper()
		if got != want && !(math.Abs(got-want) <= within) && (!math.IsNaN(got) || !math.IsNaN(want)) {
			t.Errorf("%s(%v) is %v, want %v", name, x, got, want)
		}
	}
	points := []float64{0, 1, 2, 0x1p-1074, 1 - 0x1p-53, 0x1p1010, math.Inf(1), math.NaN()}
	for range 5000 {
		points = append(points, math.Ldexp(r.Float64(), 9-r.IntN(12)*r.IntN(6)))
	}
	for _, x := range points {
		for _, x := range []float64{x, -x} {
			check("Expm1", x, elementary.Expm1(x), math.Expm1(x), 5*ulp(math.Expm1(x)))
			check("Log1p", x, elementary.Log1p(x), math.Log1p(x), 3*ulp(math.Log1p(x)))
		}
		if x != 0x1p-1074 { // On amd64, math.Log is wrong for subnormal numbers.
			want, _ := math.Lgamma(x)
			check("Lgamma", x, elementary.Lgamma(x), want, 1e-14*max(1, want))
			y := 8*r.Float64() - 4
			check("Pow", x, elementary.Pow(x, y), math.Pow(x, y), (4+math.Abs(y)+math.Abs(math.Log(x)))*ulp(math.Pow(x, y)))
		}
	}
	check("Pow", 10, elementary.Pow(10, 22), 1e22, 0)
	check("Pow", 0, elementary.Pow(0, 0), 1, 0)
}
