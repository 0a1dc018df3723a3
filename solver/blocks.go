package solver

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// maxDense is the largest working set whose Hessian is had whole, which costs its square in memory and
// traffic: 75 MB in the solver at this size. The blocks of a larger set take no more than that in all.
const maxDense = 3072

func (s *Solver) blockOf(j int) (block int, weak bool) {
	if g, ok := s.problem.Smooth.(Blocked); ok {
		return g.Block(j)
	}
	return 0, false
}

// naturalBlocks divides the positions of a set by the blocks of g, with or without the weak coordinates.
func (s *Solver) naturalBlocks(set []int, withWeak bool) [][]int {
	var blocks [][]int
	last := 0
	for k, j := range set {
		block, weak := s.blockOf(j)
		if weak && !withWeak {
			continue
		}
		if len(blocks) == 0 || block != last {
			blocks, last = append(blocks, nil), block
		}
		blocks[len(blocks)-1] = append(blocks[len(blocks)-1], k)
	}
	return blocks
}

func entries(blocks [][]int) (n int) {
	for _, block := range blocks {
		n += len(block) * len(block)
	}
	return n
}

// blocksPay tells whether g's own blocks are so much cheaper than the whole Hessian of a set that they are
// worth about twice the steps. Two or three classes are coupled too strongly for that.
func (s *Solver) blocksPay(set []int) bool {
	const leastSaving = 4
	return leastSaving*entries(s.naturalBlocks(set, true)) <= len(set)*len(set)
}

// partition returns the positions of the blocks that stand for the Hessian of a set. They are g's own if
// those fit. Otherwise the weak coordinates keep only their diagonal, and then the blocks are cut up.
func (s *Solver) partition(set []int) [][]int {
	// Smaller blocks hold too little of the coupling to pay for a query each.
	const leastBlock = 128
	blocks := s.naturalBlocks(set, true)
	if entries(blocks) > maxDense*maxDense {
		blocks = s.naturalBlocks(set, false)
	}
	if entries(blocks) <= maxDense*maxDense {
		return blocks
	}
	size := maxDense * maxDense / len(slices.Concat(blocks...))
	if size < leastBlock {
		return nil
	}
	var pieces [][]int
	for _, block := range blocks {
		pieces = append(pieces, cutEvenly(block, size)...)
	}
	return pieces
}

// cutEvenly cuts a list into as few runs of at most a size as will do, and at least one.
func cutEvenly(list []int, size int) [][]int {
	runs := make([][]int, max(1, (len(list)+size-1)/size))
	for i := range runs {
		runs[i] = list[i*len(list)/len(runs) : (i+1)*len(list)/len(runs)]
	}
	return runs
}

// askBlocks runs one round for the blocks of a set's Hessian, and for its diagonal if they leave any
// coordinate out.
func (s *Solver) askBlocks(ctx context.Context, at Vector, set []int, blocks [][]int, rough bool) ([]Answer, error) {
	var queries []Query
	covered := 0
	for _, block := range blocks {
		queries = append(queries, Query{At: at, Set: subset.Gather(set, block), Hessian: true, Rough: rough})
		covered += len(block)
	}
	if covered < len(set) || len(blocks) == 0 {
		queries = append(queries, Query{At: at, Set: set, Diagonal: OnSet})
	}
	return ask(ctx, s.problem.Smooth, queries...)
}

// unpackBlocks reads what askBlocks returned. It has no blocks where g gives none, and then the diagonal may be empty too.
func unpackBlocks(blocks [][]int, answers []Answer) quadratic.BlockDiagonal {
	b := quadratic.BlockDiagonal{Diagonal: answers[len(answers)-1].Diagonal}
	for i, block := range blocks {
		if len(answers[i].Hessian) > 0 {
			b.Blocks = append(b.Blocks, quadratic.Block{Positions: block, Symmetric: quadratic.Unpack(answers[i].Hessian, len(block))})
		}
	}
	return b
}
