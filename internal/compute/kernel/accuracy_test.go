package kernel_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ppgd/ppgd/internal/compute/kernel"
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
		y := kernel.Exp(x)
		if e := relativeError(wide(y), exactExp(x)); math.Abs(e)*y > ulp(y) {
			t.Errorf("Exp(%v) is off by %v of itself", x, e)
		}
		// An error of e in a logarithm is a relative error of e in its exponential.
		y *= 1 + 1e-9*r.Float64()
		if e := relativeError(exactExp(kernel.Log(y)), wide(y)); math.Abs(e) > 2*ulp(kernel.Log(y)) {
			t.Errorf("Log(%v) is off by %v", y, e)
		}
	}
}

func TestExpAndLogAtTheirLimits(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range [][2]float64{
		{kernel.Exp(0), 1}, {kernel.Exp(-inf), 0}, {kernel.Exp(-746), 0}, {kernel.Exp(-745), 5e-324}, {kernel.Exp(709.79), inf}, {kernel.Exp(inf), inf},
		{kernel.Log(1), 0}, {kernel.Log(0), -inf}, {kernel.Log(inf), inf}, {kernel.Log(0x1p-1074), -1074 * math.Ln2},
	} {
		if c[0] != c[1] {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
	for i, x := range []float64{kernel.Exp(math.NaN()), kernel.Log(math.NaN()), kernel.Log(-1)} {
		if !math.IsNaN(x) {
			t.Errorf("case %d gives %v, want NaN", i, x)
		}
	}
}

func TestLogisticKeepsItsRelativeAccuracy(t *testing.T) {
	margin := normals(4001)
	for i := range margin {
		margin[i] *= float64(i%150) + 0.01
	}
	n := len(margin)
	loss, slope, curvature := make([]float64, n), make([]float64, n), make([]float64, n)
	kernel.Logistic(loss, slope, curvature, slices.Repeat([]float64{1}, n), margin)
	for i, m := range margin {
		wrong, right := 1/(1+math.Exp(m)), 1/(1+math.Exp(-m))
		for k, want := range []float64{math.Log1p(math.Exp(-m)), -wrong, wrong * right} {
			if got := []float64{loss[i], slope[i], curvature[i]}[k]; !(math.Abs(got/want-1) < 2e-15) {
				t.Fatalf("derivative %d at %v is %v, want %v", k, m, got, want)
			}
		}
	}
}

func TestVectorsAgainstGonum(t *testing.T) {
	for n := range 70 {
		a, x, dots := normals(5*(n+2)), normals(n), make([]float64, 5)
		kernel.Dots(dots, a, n+2, x)
		for i, got := range dots {
			if row := a[i*(n+2):][:n]; math.Abs(got-floats.Dot(row, x)) > 1e-13 || got != kernel.Dot(x, row) {
				t.Errorf("size %d: row %d gives %v, want %v", n, i, got, floats.Dot(row, x))
			}
		}
		want := floats.AddScaledTo(make([]float64, n), a[:n], 0.3, x)
		if kernel.Axpy(0.3, x, a); !floats.EqualApprox(a[:n], want, 1e-15) {
			t.Errorf("size %d: Axpy gives %v, want %v", n, a[:n], want)
		}
	}
}

func TestCholeskyAgainstGonum(t *testing.T) {
	for _, n := range []int{1, 2, 7, 8, 9, 16, 17, 31, 48, 100, 650} {
		var matrix mat.SymDense
		var factor mat.Cholesky
		matrix.SymOuterK(1, mat.NewDense(n, n+20, normals(n*(n+20))))
		if !factor.Factorize(&matrix) {
			t.Fatal("gonum finds the matrix singular")
		}
		// Row bad has a negative pivot, unless it is n. The largest size is factored by several threads.
		for bad := n; bad >= 0; bad -= 1 + n/200*50 {
			a := mat.DenseCopyOf(&matrix).Grow(1, 3).(*mat.Dense)
			a.Set(bad, bad, -1)
			want := mat.DenseCopyOf(a)
			for i := range bad {
				for j := range i + 1 {
					want.Set(i, j, factor.RawU().At(j, i))
				}
			}
			if done := kernel.Cholesky(a.RawMatrix().Data, n, a.RawMatrix().Stride); done != bad || !mat.EqualApprox(a, want, 1e-12) {
				t.Fatalf("size %d: factored %d rows, want %d; or their values are wrong", n, done, bad)
			}
		}
	}
}

// The worst cases for a panel's integers are a column with all its length in one row, and one with
// equal values, whose rounding errors all agree.
func TestPanelProductsDoNotOverflow(t *testing.T) {
	const rows = kernel.PanelRows
	spike := make([]float64, rows)
	spike[5] = -3e10
	columns := [][]float64{spike, slices.Repeat([]float64{7}, rows), normals(rows), make([]float64, rows)}
	var p kernel.Panel
	p.Reset(len(columns), rows)
	for k, x := range columns {
		kernel.SetDense(&p, k, x, kernel.Column{End: rows, Factor: 1}, slices.Repeat([]uint8{0xff}, rows/8), slices.Repeat([]float32{1}, rows))
	}
	p.Multiply(0, 0, len(columns))
	for j, x := range columns {
		got := make([]float64, len(columns))
		p.Deposit(got, 0, j, 0, 1, 0)
		for k, y := range columns {
			if want := floats.Dot(x, y); !(math.Abs(got[k]-want) <= 1e-3*floats.Norm(x, 2)*floats.Norm(y, 2)) {
				t.Errorf("columns %d and %d give %v, want %v", j, k, got[k], want)
			}
		}
	}
}
