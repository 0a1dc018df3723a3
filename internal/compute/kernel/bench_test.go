package kernel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/ppgd/ppgd/internal/compute/kernel"
)

// versus times ours and theirs in turn. It reports our best rate, in 1e9 units of work a second, and
// the ratio of the best times.
func versus(b *testing.B, work int, unit string, ours func(), name string, theirs func()) {
	best := [2]time.Duration{time.Hour, time.Hour}
	for b.Loop() {
		for i, f := range []func(){ours, theirs} {
			start := time.Now()
			f()
			best[i] = min(best[i], time.Since(start))
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(work)/float64(best[0]), "G"+unit+"/s")
	b.ReportMetric(float64(best[1])/float64(best[0]), "x-"+name)
}

func normals(n int) []float64 {
	r, x := rand.New(rand.NewPCG(1, uint64(n))), kernel.Grow[float64](nil, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

func BenchmarkExps(b *testing.B) {
	x, dst := normals(2048), normals(2048)
	versus(b, len(x), "values", func() { kernel.Exps(dst, x) }, "math", func() {
		for i, v := range x {
			dst[i] = math.Exp(v)
		}
	})
}

func BenchmarkLogistic(b *testing.B) {
	const n = 2048
	margin, loss, slope, curvature, class := normals(n), normals(n), normals(n), normals(n), make([]float64, n)
	versus(b, n, "rows", func() { kernel.Logistic(loss, slope, curvature, class, margin) }, "math", func() {
		for i, m := range margin {
			e := math.Exp(m)
			loss[i], slope[i], curvature[i] = math.Log1p(e), e/(1+e), e/(1+e)/(1+e)
		}
	})
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{100, 300, 600, 2000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			matrix := normals(n * n)
			for i := range n {
				matrix[i*n+i] = float64(n)
			}
			a, triangle := slices.Clone(matrix), make(kernel.Triangle, kernel.TriangleSize(n))
			versus(b, n*n*n/6, "products", func() {
				for i := range n {
					copy(triangle.Row(i), matrix[i*n:])
				}
				triangle.Cholesky(n)
			}, "gonum", func() {
				copy(a, matrix)
				lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: a})
			})
		})
	}
}

func BenchmarkDots(b *testing.B) {
	const n = 300
	a, x, y := normals(n*n), normals(n), normals(n)
	versus(b, n*n, "products", func() { kernel.Dots(y, a, n, x) }, "gonum", func() {
		blas64.Gemv(blas.NoTrans, 1, blas64.General{Rows: n, Cols: n, Stride: n, Data: a}, blas64.Vector{N: n, Inc: 1, Data: x},
			0, blas64.Vector{N: n, Inc: 1, Data: y})
	})
}

// BenchmarkGram includes packing the columns and adding the products to float64 sums.
func BenchmarkGram(b *testing.B) {
	const rows, columns = kernel.PanelRows, kernel.StripWidth
	values, sums := make([]float32, rows*columns), make([]float64, columns*columns)
	for i, x := range normals(len(values)) {
		values[i] = float32(x)
	}
	keep, factors := slices.Repeat([]uint8{0xff}, rows/8), slices.Repeat([]float32{1}, rows)
	gram := blas32.Symmetric{Uplo: blas.Lower, N: columns, Stride: columns, Data: make([]float32, len(sums))}
	var p kernel.Panel
	versus(b, rows*columns*(columns+1)/2, "products", func() {
		p.Reset(columns, rows)
		for k := range columns {
			kernel.SetDense(&p, k, values, kernel.Column{Start: k * rows, End: (k + 1) * rows, Factor: 1}, keep, factors)
		}
		for left := 0; left < columns; left += kernel.StripColumns {
			p.Multiply(left, 0, left+kernel.StripColumns)
			for j := range kernel.StripColumns {
				p.Deposit(sums[(left+j)*columns:][:left+j+1], left, j, 0, 1, 0x1.8p30)
			}
		}
	}, "gonum", func() {
		blas32.Syrk(blas.NoTrans, 1, blas32.General{Rows: columns, Cols: rows, Stride: rows, Data: values}, 0, gram)
	})
}
