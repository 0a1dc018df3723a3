// Package solver minimises
//
//	F(x) = g(x) + Σ_j factor_j · f(x_j)
//
// where g is smooth and the penalty f is made of pieces, by Projective Proximal Gradient Descent (Yang
// and Li, ICLR 2023) and by the baselines that the paper compares it with.
//
// The package has no I/O and no clock. It sees g only through [Smooth], and treats each call of it as
// a round: a trip to wherever the data lives. [Minimize] runs a whole problem. A caller that wants to
// watch or save the run drives it one iteration at a time:
//
//	s, err := solver.New(problem, settings)
//	state, err := s.Start(ctx, solver.Vector{})
//	for state.Status == solver.Running {
//		state, err = s.Step(ctx, state)
//	}
//
// The caller may rely on these, given that Smooth gives equal answers to equal queries:
//   - The objective never rises from one state to the next.
//   - Step never changes the state that it is given, so a failed Step can be repeated.
//   - A state is all that there is to a run. Marshalled, and given to a new Solver for the same problem
//     and settings, it leads to the same bits.
//
// # Where things are
//
//	paper*.go            the paper's algorithm, step by step, and its baselines
//	ppgd.go              one iteration of the default method, which is one of:
//	descent.go             a step on the local model (workingset.go and curvature.go make the model)
//	search*.go             a change of pieces
//	joint.go             coordinates that share a penalty, and so enter and leave together
//	internal/piecewise   penalties as pieces, and their prox
//	internal/quadratic   the local model, and its minimum
//	internal/moves       adds, drops and swaps on the local model
//
// Only the files of this package run rounds.
package solver
