package solver

// These estimates of memory include the answers of g.
const (
	// A step of the paper's methods has about eight dense vectors.
	paperBytes = 8 * 8
	// One of the default method has at most a gradient and a diagonal over all coordinates.
	coordinateBytes = 2 * 8
	// Each coordinate of its working set has a term, and its share of the secants in two more forms.
	setBytes = 256 + 2*2*8*maxSecants
	// An entry of a Hessian takes 8 bytes, and half as many again: first as an answer, and then as a factor.
	entryBytes = 12
)

// Memory estimates the bytes that a step takes in a problem of a dimension: the least, and what the largest
// Hessian raises that to. A support of many thousands takes more still.
func (m Method) Memory(dim int) (least, withHessian int64) {
	if m != PPGD {
		return paperBytes * int64(dim), paperBytes * int64(dim)
	}
	least, n := coordinateBytes*int64(dim), int64(min(dim, maxDense))
	return least, least + n*(setBytes+entryBytes*n)
}

// Memory returns the bytes that the solver keeps from one step to the next, and an estimate of the further bytes
// that a step from the state takes.
func (s *Solver) Memory(state State) (kept, step int64) { return s.cache.Bytes(), s.stepBytes(&state) }

func (s *Solver) stepBytes(state *State) int64 {
	bytes, _ := s.settings.Method.Memory(s.dim)
	if s.settings.Method != PPGD {
		return bytes
	}
	support := len(state.X.Index)
	set := max(len(state.local.Set), support)
	bytes += setBytes * int64(set)
	if s.searchIsDue(state) {
		// Each part of the support comes with the promising coordinates, and some parts have a tableau.
		rows, columns := min(support, maxDense)+3*minRoom, 2*min(support, maxSearchSupport)+3*minRoom
		return bytes + entryBytes*int64(min(rows, 4*s.dim)*min(columns, 4*s.dim))
	}
	size := int64(min(set, maxDense) * min(set, maxDense))
	if len(state.local.Set) > maxDense {
		size = int64(entries(s.partition(state.local.Set)))
	}
	if s.problem.Joint != nil {
		// A Newton step on groups adds their curvature to a copy of the Hessian.
		bytes += 8 * size
	}
	return bytes + max(0, entryBytes*size-s.cache.Bytes())
}

// Forget gives up what the solver keeps. That may cost the next step a round, and changes no result.
func (s *Solver) Forget() { s.cache.clear() }
