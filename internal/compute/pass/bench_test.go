package pass_test

import (
	"math"
	"testing"
	"time"
	"unsafe"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/ppgd/ppgd/internal/compute/holder"
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/offheap"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/testing/planted"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

// A workload is a generated set on one thread, held as a worker holds it, with a logistic query at a point that uses every feature.
type workload struct {
	*testing.B
	manifest *shard.Manifest
	runner   round.Runner
	query    *ppgdpb.Query
}

func newWorkload(b *testing.B, set planted.Set) workload {
	b.Helper()
	set.Planted, set.Signal = 20, 2
	dir := b.TempDir()
	m, err := set.Write(b.Context(), dir)
	if err != nil {
		b.Fatal(err)
	}
	whole, err := holder.LoadWhole(b.Context(), dataset.Folder(dir, m), 1, 0)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(whole.Close)
	q := &ppgdpb.Query{GradientBound: 1, CurvatureBound: 0.25}
	for j := range uint64(set.Features) {
		q.Index, q.Value = append(q.Index, j), append(q.Value, 0.01)
	}
	return workload{b, m, whole, q}
}

func (w workload) run() {
	problem := &ppgdpb.Problem{Loss: "logistic", ClassLabels: []float64{-1, 1}}
	if _, err := w.runner.Run(w.Context(), &ppgdpb.Request{Problem: problem, Queries: []*ppgdpb.Query{w.query}}); err != nil {
		w.Fatal(err)
	}
}

// race runs the contenders in turn, over and over, and returns the best time of each in seconds.
func race(b *testing.B, contenders ...func()) []float64 {
	best := make([]float64, len(contenders))
	for b.Loop() {
		for i, f := range contenders {
			start := time.Now()
			f()
			if took := time.Since(start).Seconds(); best[i] == 0 || took < best[i] {
				best[i] = took
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	return best
}

// BenchmarkDensePass times margins, loss and full gradient over 512 MiB, far more than the caches hold.
// The point uses every feature, so each value is read twice, except in the figure "at a tenth".
func BenchmarkDensePass(b *testing.B) {
	var g gonum.Implementation
	b.Run("float32", func(b *testing.B) { densePass(b, planted.Float32, &routines[float32]{g.Sdot, g.Saxpy, g.Sgemv}) })
	b.Run("float64", func(b *testing.B) { densePass(b, planted.Float64, &routines[float64]{g.Ddot, g.Daxpy, g.Dgemv}) })
}

const denseBytes, denseFeatures = 512 << 20, 512

func densePass[T float32 | float64](b *testing.B, stored planted.Type, g *routines[T]) {
	set := planted.Set{Rows: denseBytes / denseFeatures / int64(unsafe.Sizeof(T(0))), Features: denseFeatures, Planted: 1, Type: stored}
	w := newWorkload(b, set)
	w.query.Gradient = ppgdpb.Extent_EXTENT_ALL
	sparse := w
	sparse.query = &ppgdpb.Query{Gradient: ppgdpb.Extent_EXTENT_ALL, GradientBound: 1}
	for j := uint64(0); j < denseFeatures; j += 10 {
		sparse.query.Index, sparse.query.Value = append(sparse.query.Index, j), append(sparse.query.Value, 0.01)
	}
	// The other contenders get the same kind of pages as the shards.
	pages, err := offheap.Allocate(denseBytes)
	if err != nil {
		b.Fatal(err)
	}
	defer offheap.Free(pages)
	t := rowMajor[T]{routines: g, x: unsafe.Slice((*T)(unsafe.Pointer(&pages[0])), set.Rows*denseFeatures)[:0], beta: make([]T, denseFeatures), gradient: make([]T, denseFeatures)}
	for row := range set.All() {
		t.y = append(t.y, row.Label)
		for j, x := range row.Values {
			t.x, t.beta[j] = append(t.x, T(x)), 0.01
		}
	}
	// Reading is timed as one stream and as four, whichever is faster.
	memory := unsafe.Slice((*float64)(unsafe.Pointer(&t.x[0])), denseBytes/8)
	var sums [4]float64
	zeros, quarter := make([]float64, 1<<11), len(memory)/len(sums)
	best := race(b, w.run, t.plain, t.byRows, t.byTiles, func() { sums[0] = kernel.Sum(memory) }, func() {
		for at := 0; at < quarter; at += len(zeros) {
			kernel.Dots(sums[:], memory[at:], quarter, zeros)
		}
	}, sparse.run)
	read := min(best[4], best[5])
	b.ReportMetric(denseBytes/best[0]/1e9, "GB/s")
	b.ReportMetric(denseBytes/read/1e9, "read-GB/s")
	b.ReportMetric(100*read/best[0], "%-of-read")
	b.ReportMetric(100*read/best[6], "%-of-read-at-a-tenth")
	b.ReportMetric(best[1]/best[0], "x-plain-Go")
	b.ReportMetric(min(best[2], best[3])/best[0], "x-gonum")
}

type routines[T float32 | float64] struct {
	dot  func(n int, x []T, incX int, y []T, incY int) T
	axpy func(n int, a T, x []T, incX int, y []T, incY int)
	gemv func(t blas.Transpose, m, n int, alpha T, a []T, lda int, x []T, incX int, beta T, y []T, incY int)
}

// rowMajor is the same pass as one would write it without this package, in the data's own precision.
type rowMajor[T float32 | float64] struct {
	*routines[T]
	x, beta, gradient []T
	y                 []float64
	loss              float64
}

func (t *rowMajor[T]) slope(i int, margin T) T {
	e := math.Exp(-t.y[i] * float64(margin))
	t.loss += math.Log1p(e)
	return T(-t.y[i] * e / (1 + e))
}

func (t *rowMajor[T]) plain() {
	beta, gradient := t.beta[:denseFeatures], t.gradient[:denseFeatures]
	for i := range t.y {
		row, margin := t.x[i*denseFeatures:][:denseFeatures], T(0)
		for j, x := range row {
			margin += x * beta[j]
		}
		r := t.slope(i, margin)
		for j, x := range row {
			gradient[j] += r * x
		}
	}
}

func (t *rowMajor[T]) byRows() {
	for i := range t.y {
		row := t.x[i*denseFeatures:]
		t.axpy(denseFeatures, t.slope(i, t.dot(denseFeatures, row, 1, t.beta, 1)), row, 1, t.gradient, 1)
	}
}

func (t *rowMajor[T]) byTiles() {
	const rows = 64
	r := make([]T, rows)
	for first := 0; first < len(t.y); first += rows {
		tile := t.x[first*denseFeatures:]
		t.gemv(blas.NoTrans, rows, denseFeatures, 1, tile, denseFeatures, t.beta, 1, 0, r, 1)
		for i, margin := range r {
			r[i] = t.slope(first+i, margin)
		}
		t.gemv(blas.Trans, rows, denseFeatures, 1, tile, denseFeatures, r, 1, 1, t.gradient, 1)
	}
}

// BenchmarkRound times the parts of a round on other kinds of data.
func BenchmarkRound(b *testing.B) {
	for _, c := range []struct {
		name string
		set  planted.Set
	}{
		{"dense-uint8", planted.Set{Rows: 1 << 16, Features: 768, Type: planted.Uint8}},
		{"dense-float32", planted.Set{Rows: 1 << 16, Features: 256}},
		{"one-hot", planted.Set{Rows: 1 << 16, Features: 400, PerRow: 12, Type: planted.Uint8}},
		{"sparse-float32", planted.Set{Rows: 1 << 16, Features: 2000, PerRow: 40}},
	} {
		b.Run(c.name, func(b *testing.B) {
			w := newWorkload(b, c.set)
			w.query.Set = w.query.Index
			asking := func(gradient ppgdpb.Extent, hessian bool) func() {
				return func() { w.query.Gradient, w.query.Hessian = gradient, hessian; w.run() }
			}
			best := race(b, asking(ppgdpb.Extent_EXTENT_NONE, false), asking(ppgdpb.Extent_EXTENT_ALL, false), asking(ppgdpb.Extent_EXTENT_NONE, true))
			values := float64(w.manifest.Nonzeros)
			b.ReportMetric(values/best[0]/1e9, "loss-Gvalues/s")
			b.ReportMetric(values/best[1]/1e9, "gradient-Gvalues/s")
			b.ReportMetric(values*(values/float64(c.set.Rows)+1)/2/best[2]/1e9, "hessian-Gproducts/s")
		})
	}
}
