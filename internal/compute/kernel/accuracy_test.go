package kernel_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ppgd/ppgd/internal/compute/kernel"
)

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
			a := slices.Repeat(kernel.Triangle{math.NaN()}, kernel.TriangleSize(n+1))
			for i := range n {
				copy(a.Row(i), mat.Row(nil, i, &matrix))
			}
			a.Row(bad)[bad] = -1
			if done := a.Cholesky(n); done != bad {
				t.Fatalf("size %d: factored %d rows, want %d", n, done, bad)
			}
			for i := range bad {
				if want := mat.Col(nil, i, factor.RawU())[:i+1]; !floats.EqualApprox(a.Row(i), want, 1e-12) {
					t.Fatalf("size %d: row %d is %v, want %v", n, i, a.Row(i), want)
				}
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
