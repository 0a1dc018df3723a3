package solver

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// bowl is g(x) = (x - centre)ᵀ·H·(x - centre)/2 for a sparse H with a unit diagonal. It scales to sizes
// that a regression in a test could not.
type bowl struct {
	centre []float64
	// links holds the other entries of each row of H.
	links     [][]link
	blockSize int
	// rounds counts the calls, and largest is the largest Hessian asked for.
	rounds, largest int
}

type link struct {
	j int
	h float64
}

func newBowl(dim int, centre func(j int) float64) *bowl {
	b := &bowl{centre: make([]float64, dim), links: make([][]link, dim), blockSize: dim}
	for j := range dim {
		b.centre[j] = centre(j)
	}
	return b
}

func (b *bowl) join(i, j int, h float64) {
	b.links[i], b.links[j] = append(b.links[i], link{j, h}), append(b.links[j], link{i, h})
}

func (b *bowl) Dim() int                { return len(b.centre) }
func (b *bowl) Block(j int) (int, bool) { return j / b.blockSize, false }

func (b *bowl) Evaluate(_ context.Context, queries []Query) ([]Answer, error) {
	b.rounds++
	answers := make([]Answer, len(queries))
	for i, q := range queries {
		a, away := &answers[i], difference(q.At.Dense(b.Dim()), b.centre)
		gradient, ones := slices.Clone(away), slices.Repeat([]float64{1}, b.Dim())
		for j := range away {
			for _, l := range b.links[j] {
				gradient[j] += l.h * away[l.j]
			}
			a.Value += gradient[j] * away[j] / 2
		}
		a.Gradient = [...][]float64{OnSet: subset.Gather(gradient, q.Set), Everywhere: gradient}[q.Gradient]
		a.Diagonal = [...][]float64{OnSet: ones[:len(q.Set)], Everywhere: ones}[q.Diagonal]
		if n := len(q.Set); q.Hessian {
			a.Hessian, b.largest = make([]float64, n*(n+1)/2), max(b.largest, n)
			for k, j := range q.Set {
				row := a.Hessian[k*(k+1)/2:][:k+1]
				row[k] = 1
				for _, l := range b.links[j] {
					if at, ok := slices.BinarySearch(q.Set[:k], l.j); ok {
						row[at] = l.h
					}
				}
			}
		}
	}
	return answers, nil
}

// chain couples the neighbours in a block so strongly that a diagonal model crawls: the condition number is 2,000.
func chain(dim, blockSize int) *bowl {
	b := newBowl(dim, func(j int) float64 { return 1 + math.Sin(float64(j*j)) + math.Sin(float64(j)/50) })
	for j := range dim - 1 {
		if (j+1)%blockSize == 0 {
			b.join(j, j+1, -0.1)
		} else {
			b.join(j, j+1, -0.4995)
		}
	}
	b.blockSize = blockSize
	return b
}

func TestLargeWorkingSetsKeepBlocksOfTheHessian(t *testing.T) {
	for name, g := range map[string]*bowl{"its own blocks": chain(1000, 100), "blocks cut to fit": chain(maxDense+500, math.MaxInt)} {
		p := Problem{Smooth: g, Penalty: L1(1e-5), Coercive: true}
		end := minimize(t, p, Settings{})
		if end.Status != Converged || g.rounds > 50 || g.largest == g.Dim() || g.largest > maxDense {
			t.Errorf("%s: %v after %d rounds, with Hessians of up to %d", name, end.Status, g.rounds, g.largest)
		}
		answers, _ := g.Evaluate(t.Context(), []Query{{At: end.X, Gradient: Everywhere}})
		for j, x := range end.X.Dense(g.Dim()) {
			if step := p.Penalty.Prox(x-answers[0].Gradient[j], 1) - x; math.Abs(step) > 2e-7 {
				t.Fatalf("%s: coordinate %d would still move by %g", name, j, step)
			}
		}
	}
}

func TestARunOnBlocksResumesToTheSameBits(t *testing.T) {
	p := Problem{Smooth: chain(600, 100), Penalty: L1(1e-5), Coercive: true}
	all := states(t, p, Settings{}, Vector{})
	for i, state := range all[:len(all)-1] {
		var restored State
		data, err := state.MarshalBinary()
		if err == nil {
			err = restored.UnmarshalBinary(data)
		}
		s, _ := New(p, Settings{})
		if err == nil {
			restored, err = s.Step(t.Context(), restored)
		}
		if err != nil || !slices.Equal(restored.X.Value, all[i+1].X.Value) {
			t.Fatalf("iteration %d differs after a resume: %v", i+1, err)
		}
	}
}

// Each true coordinate has a decoy, far from it in order, that explains nearly as much. From the decoys
// no add and no drop pays, and only swaps lead on.
func TestLargeSupportsGetSwaps(t *testing.T) {
	const pairs, likeness = 2*maxSearchSupport + 100, 0.95
	g := newBowl(2*pairs, func(j int) float64 { return float64(j / pairs) })
	start := Vector{Index: subset.All(pairs), Value: slices.Repeat([]float64{likeness}, pairs)}
	for j := range pairs {
		g.join(j, 2*pairs-1-j, likeness)
	}
	end, err := Minimize(t.Context(), Problem{Smooth: g, Penalty: L0(0.1), Coercive: true}, Settings{}, start)
	if want := subset.All(2 * pairs)[pairs:]; err != nil || !slices.Equal(end.X.Index, want) {
		t.Errorf("ended with %d nonzeros from %d on, at F = %g: %v", len(end.X.Index), end.X.Index[0], end.Objective, err)
	}
}
