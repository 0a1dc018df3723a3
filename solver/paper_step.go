package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/ppgd/ppgd/internal/compute/kernel"
)

// Curvature estimates the largest eigenvalue of g's Hessian at the origin, by power iteration on
// differences of gradients. That is the Lipschitz constant of ∇g for least squares and, without
// offsets, for logistic regression.
func Curvature(ctx context.Context, g Smooth) (float64, error) {
	const (
		// Over a step of this length a loss is nearly quadratic, and gradients still differ in 12 digits.
		probe = 1e-3
		// Descent needs only a step below 2/L, so a rough L does.
		accuracy  = 1e-4
		maxRounds = 100
	)
	origin, err := askOne(ctx, g, Query{Gradient: Everywhere})
	if err != nil {
		return 0, err
	}
	// The start leans towards the ones, near which the top eigenvector of correlated columns lies.
	random := rand.NewPCG(1, 1)
	v := make([]float64, g.Dim())
	for j := range v {
		v[j] = math.Ldexp(float64(random.Uint64()>>11), -53) - 0.25
	}
	length, estimate := math.Sqrt(kernel.Dot(v, v)), 0.0
	for range maxRounds {
		floats.Scale(probe/length, v)
		a, err := askOne(ctx, g, Query{At: Sparse(v), Gradient: Everywhere})
		if err != nil {
			return 0, err
		}
		if a.Value == inf || origin.Value == inf {
			return 0, errors.New("the smooth part is not finite near the origin, so give a step")
		}
		v = difference(a.Gradient, origin.Gradient)
		length = math.Sqrt(kernel.Dot(v, v))
		previous := estimate
		if estimate = length / probe; estimate-previous <= accuracy*estimate {
			break
		}
	}
	return estimate, nil
}

func (s *Solver) fixedStep(ctx context.Context) (float64, error) {
	if s.settings.Step > 0 {
		return s.settings.Step, nil
	}
	lipschitz := s.problem.Lipschitz
	if lipschitz == nil {
		lipschitz = func(ctx context.Context) (float64, error) { return Curvature(ctx, s.problem.Smooth) }
	}
	l, err := lipschitz(ctx)
	switch {
	case err != nil:
		return 0, err
	case l == 0:
		// A constant gradient allows any step.
		return 1, nil
	case !(l > 0) || !finite(l):
		return 0, fmt.Errorf("the Lipschitz constant is %g, so give a step", l)
	}
	return 1 / l, nil
}
