package fit

import (
	"maps"
	"slices"

	"github.com/ppgd/ppgd/solver"
)

// A choiceCount says how many folds' fits use a feature. A state holds a list of them, as gob writes a map in any order.
type choiceCount struct {
	Feature string
	Folds   int
}

// countChoices counts the fits that use each feature, in any margin. It lists those of the final point too.
func (r *Run) countChoices(final solver.Vector, fits []solver.Vector) (list []choiceCount) {
	counts := map[string]int{}
	add := func(x solver.Vector, folds int) {
		used := map[string]bool{}
		for _, j := range x.Index {
			if !r.data.IsIntercept(j) {
				name, _ := r.names(j)
				used[name] = true
			}
		}
		for name := range used {
			counts[name] += folds
		}
	}
	add(final, 0)
	for _, x := range fits {
		add(x, 1)
	}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		list = append(list, choiceCount{name, counts[name]})
	}
	return list
}

// chosenIn returns the counts as a model holds them.
func (r *Run) chosenIn() map[string]int {
	if len(r.state.ChosenIn) == 0 {
		return nil
	}
	counts := make(map[string]int, len(r.state.ChosenIn))
	for _, c := range r.state.ChosenIn {
		counts[c.Feature] = c.Folds
	}
	return counts
}
