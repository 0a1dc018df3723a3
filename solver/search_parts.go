package solver

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/parallel"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// searchSets returns the coordinates of each neighbourhood. A small support has one. A larger one has one for
// each of g's blocks, and a block with too many nonzeros is cut into runs that share its promising coordinates.
func (s *Solver) searchSets(x Vector, all Answer) [][]int {
	// Twice the support leaves a choice for each swap. The Hessian costs the square of all, so that has an end.
	count := min(2*len(x.Index)+minRoom, 3*minRoom)
	// Groups tie the blocks together.
	p, used := &s.problem, s.problem.whole(x.Index)
	byBlocks := len(x.Index) > maxSearchSupport && p.Group == nil && p.Joint == nil && s.blocksPay(x.Index)
	if byBlocks {
		count = max(count, min(len(x.Index), maxDense))
	}
	set := subset.Union(s.weakest(x, all), s.promising(x, all, count))
	blocks := [][]int{subset.All(len(set))}
	if byBlocks {
		blocks = s.naturalBlocks(set, true)
	}
	var sets [][]int
	for _, block := range blocks {
		var nonzeros, zeros []int
		for _, j := range subset.Gather(set, block) {
			if _, found := slices.BinarySearch(used, j); found {
				nonzeros = append(nonzeros, j)
			} else {
				zeros = append(zeros, j)
			}
		}
		for _, run := range p.cutWhole(nonzeros, maxSearchSupport) {
			sets = append(sets, subset.Union(run, zeros))
		}
	}
	return sets
}

// weakest returns the support or, if that is huge, the coordinates of it that g would miss least. It leaves out
// the groups that are oversize.
func (s *Solver) weakest(x Vector, all Answer) []int {
	p := &s.problem
	used := slices.DeleteFunc(slices.Clone(p.whole(x.Index)), func(j int) bool { return oversize(p.members(j)) })
	if len(used) <= maxDense {
		return used
	}
	top := subset.NewShortlist(maxDense)
	for _, j := range used {
		if !p.leads(j) {
			continue
		}
		members, missed := p.whole([]int{j}), 0.0
		for _, k := range members {
			t, value := p.term(k), x.At(k)
			missed += float64(value * value * s.diagonalAt(all, k, &t))
		}
		top.Offer(j, -missed/float64(len(members)))
	}
	return p.fill(top.Chosen(), maxDense)
}

// assignZeros lets each zero coordinate move in one part only: the one with the nonzero that it most
// resembles, and so could replace. A group goes where its leader does.
func assignZeros(parts []*neighbourhood) {
	type claim struct {
		part       *neighbourhood
		similarity float64
	}
	claims := map[int]claim{}
	for _, n := range parts {
		for k, j := range n.set {
			if n.x[k] != 0 || !n.problem.leads(j) {
				continue
			}
			loser := claim{n, 0}
			for a, h := range n.block.Row(k) {
				if n.x[a] != 0 && h != 0 {
					loser.similarity = max(loser.similarity, h*h/math.Abs(n.block.At(a, a)))
				}
			}
			if held, ok := claims[j]; !ok || loser.similarity > held.similarity {
				claims[j], loser = loser, held
			}
			if loser.part != nil {
				loser.part.pin(j)
			}
		}
	}
}

// pin keeps coordinate j and its group at zero.
func (n *neighbourhood) pin(j int) {
	for _, member := range n.problem.whole([]int{j}) {
		k, _ := slices.BinarySearch(n.set, member)
		n.terms[k].Lower, n.terms[k].Upper = 0, 0
	}
}

// exploreParts makes a greedy chain of moves in each part, with the others held still. Holding them can
// only overprice a move. But moves in two parts may be after the same gain, so the chains are tried together
// at each depth, and if that fails, each alone.
func (s *Solver) exploreParts(ctx context.Context, state *State, parts []*neighbourhood) (candidate, error) {
	assignZeros(parts)
	chains := make([][][]float64, len(parts))
	parallel.Each(len(parts), parallel.Plenty, func(i int) {
		search, _ := parts[i].begin()
		defer search.Release()
		chains[i] = search.Greedy()
	})
	set, moving, deepest := state.X.Index, []int(nil), 0
	for i, chain := range chains {
		if len(chain) > 0 {
			set, moving, deepest = subset.Union(set, parts[i].set), append(moving, i), max(deepest, len(chain))
		}
	}
	point := func(depth int, which ...int) Vector {
		values := state.X.on(set)
		for _, i := range which {
			for k, to := range chains[i][min(depth, len(chains[i])-1)] {
				if at, _ := slices.BinarySearch(set, parts[i].set[k]); to != parts[i].x[k] {
					values[at] = to
				}
			}
		}
		return scatter(set, values)
	}
	var together, alone []Vector
	for depth := range deepest {
		together = append(together, point(depth, moving...))
	}
	bar := state.Objective - parts[0].margin
	found, err := s.lowest(ctx, together, bar)
	if err != nil || found.objective < inf || len(moving) < 2 {
		return found, err
	}
	for _, i := range moving {
		alone = append(alone, point(0, i))
	}
	return s.lowest(ctx, alone, bar)
}
