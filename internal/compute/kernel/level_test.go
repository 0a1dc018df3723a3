package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// forEachLevel runs f with each set of kernels that this machine has, the portable one first.
func forEachLevel(f func(name string)) {
	defer func(l uint8, vnni bool) { level, hasVNNI = l, vnni }(level, hasVNNI)
	for _, level = range availableLevels() {
		f(levelNames[level])
	}
	if level == avx512 && hasVNNI {
		hasVNNI = false
		f("avx512 without VNNI")
	}
}

const (
	guardCells = 40
	guardValue = -12345.5
)

// An arena hands out slices at odd alignments between guard cells, and remembers them all.
type arena struct {
	*rand.Rand
	cells [][]float64
}

// floats returns n numbers of mixed sizes.
func (a *arena) floats(n int) []float64 {
	before := guardCells + a.IntN(8)
	all := slices.Repeat([]float64{guardValue}, before+n+guardCells)
	a.cells = append(a.cells, all[before-guardCells:])
	for i := range n {
		all[before+i] = math.Ldexp(a.NormFloat64(), a.IntN(12)-6)
	}
	return all[before : before+n : before+n]
}

// wild is floats with the extremes among them.
func (a *arena) wild(n int) []float64 {
	x := a.floats(n)
	extremes := []float64{0, math.Inf(1), math.Inf(-1), math.NaN(), 709.7, 709.8, -708.5, -740, -745.2, 1e300, -1e300, 5e-324}
	for range n / 4 {
		x[a.IntN(n)] = extremes[a.IntN(len(extremes))]
	}
	return x
}

func (a *arena) keep(x ...float64) { copy(a.floats(len(x)), x) }

func stored[T Value](a *arena, n int) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = T(256 * a.Float64())
	}
	return values
}

func denseCase[T Value](a *arena, n int) {
	columns := make([]Column, a.IntN(14))
	values := stored[T](a, 20*n+1)
	for k := range columns {
		start := a.IntN(19*n + 2)
		columns[k] = Column{start, start + n, 100 * a.Float64(), a.NormFloat64()}
	}
	Combine(a.floats(n), values, columns)
	Correlate(a.floats(len(columns)), values, columns, a.floats(n))
	Squares(a.floats(len(columns)), values, columns, a.floats(n))
}

func panelCase[T Value](a *arena, n int) {
	keep, factors, columns := make([]uint8, n/8+1), []float32{}, 1+a.IntN(20)
	for i := range n {
		if a.IntN(4) > 0 {
			keep[i/8] |= 1 << (i % 8)
			factors = append(factors, a.Float32())
		}
	}
	var p Panel
	p.Reset(columns, len(factors))
	for k := range columns {
		SetDense(&p, k, stored[T](a, n), Column{0, n, 100 * a.Float64(), 0.25}, keep, factors)
	}
	left, right := a.IntN(columns), a.IntN(columns)
	p.Multiply(left, right, columns-right)
	for j := range min(StripColumns, columns-left) {
		p.Deposit(a.floats(columns-right), left, j, right, -0.5, 0x1.8p30)
	}
}

func rowPanelCase(a *arena, n int) {
	var s RowPanel
	columns := 1 + a.IntN(300)
	s.Reset(columns, n)
	for k := 0; k < columns; k += 1 + a.IntN(2) {
		var rows []int32
		var z []float32
		for i := a.IntN(20); i < n; i += 1 + a.IntN(20) {
			rows, z = append(rows, int32(i)), append(z, float32(a.NormFloat64()))
		}
		s.Append(k, rows, z)
		if a.IntN(10) == 0 {
			s.Deposit(a.floats(k+1), k, 1, 0x1.8p30)
		}
	}
}

// kernelCases each call a kernel on inputs of a size, leaving the results in the arena.
var kernelCases = map[string]func(a *arena, n int){
	"Axpy":    func(a *arena, n int) { Axpy(a.NormFloat64(), a.floats(n), a.floats(n)) },
	"Deposit": func(a *arena, n int) { Deposit(a.floats(n), a.floats(n), a.NormFloat64(), 0x1.8p20) },
	"Exps":    func(a *arena, n int) { Exps(a.floats(n), a.wild(n)) },
	"Dots": func(a *arena, n int) {
		rows := a.IntN(11)
		Dots(a.floats(rows), a.floats(rows*(n+3)), n+3, a.floats(n))
	},
	"Log1ps": func(a *arena, n int) {
		x := a.floats(n)
		for i := range x {
			x[i] *= x[i]
		}
		Log1ps(a.floats(n), x)
	},
	"Logistic": func(a *arena, n int) { Logistic(a.floats(n), a.floats(n), a.floats(n), a.bits(n), a.wild(n)) },
	"Weigh": func(a *arena, n int) {
		a.keep(Weigh(a.floats(n), a.floats(n), a.bits(n)))
		a.keep(Weigh(a.floats(n), a.wild(n), a.bits(n)))
	},
	"Indicate": func(a *arena, n int) {
		x := a.bits(n + 1)
		x[a.IntN(n+1)] = 2
		a.keep(float64(Indicate(a.floats(n), x[:n], 1, 0)))
	},
	"Cholesky": func(a *arena, n int) {
		n %= 90
		matrix := Triangle(a.floats(TriangleSize(n)))
		for i := range n {
			matrix.Row(i)[i] = float64(a.IntN(200)) * 500
		}
		a.keep(float64(matrix.Cholesky(n)))
	},
	"row panel":   rowPanelCase,
	"dense uint8": denseCase[uint8], "dense float32": denseCase[float32], "dense float64": denseCase[float64],
	"panel uint8": panelCase[uint8], "panel float32": panelCase[float32], "panel float64": panelCase[float64],
}

func (a *arena) bits(n int) []float64 {
	x := a.floats(n)
	for i := range x {
		x[i] = float64(a.IntN(2))
	}
	return x
}

func TestEveryLevelGivesTheSameBitsAndStaysInBounds(t *testing.T) {
	sizes := []int{255, 256, 1000, 1023, 1024}
	for n := range 140 {
		sizes = append(sizes, n)
	}
	for name, run := range kernelCases {
		t.Run(name, func(t *testing.T) {
			for _, n := range sizes {
				var want [][]float64
				forEachLevel(func(level string) {
					a := arena{Rand: rand.New(rand.NewPCG(1, uint64(n)))}
					if run(&a, n); want == nil {
						want = a.cells
					}
					if err := compareCells(a.cells, want); err != nil {
						t.Fatalf("%s, size %d: %v", level, n, err)
					}
				})
			}
		})
	}
}

func compareCells(got, want [][]float64) error {
	for s, cells := range got {
		for i, x := range cells {
			if (i < guardCells || i >= len(cells)-guardCells) && x != guardValue {
				return fmt.Errorf("slice %d was written at %d, out of bounds", s, i-guardCells)
			}
			if y := want[s][i]; math.Float64bits(x) != math.Float64bits(y) && !(math.IsNaN(x) && math.IsNaN(y)) {
				return fmt.Errorf("slice %d has %v at %d, where the portable kernel gives %v", s, x, i-guardCells, y)
			}
		}
	}
	return nil
}

func TestTheEnvironmentCanOnlyLowerTheLevel(t *testing.T) {
	best := slices.Max(availableLevels())
	wanted := map[string]uint8{"": best, "avx2": best, "avx512": best, "neon": best}
	for _, l := range availableLevels() {
		wanted[levelNames[l]] = l
	}
	for limit, want := range wanted {
		if got := chooseLevel(limit); got != want {
			t.Errorf("PPGD_KERNEL=%s gives level %d, want %d", limit, got, want)
		}
	}
}
