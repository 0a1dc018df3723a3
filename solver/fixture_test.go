package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// regression is a dense least-squares or logistic problem, written as plainly as possible.
type regression struct {
	x        [][]float64
	y        []float64
	logistic bool
	l2       float64
	// order is the highest derivative that it answers with: 1, or 2 for the diagonal and the Hessian.
	order  int
	rounds int
}

// planted draws columns with correlation rho between neighbours. Every tenth has an effect, up to five.
func planted(seed uint64, rows, columns int, rho float64, logistic bool) *regression {
	random := rand.New(rand.NewPCG(seed, 0))
	r := &regression{logistic: logistic, l2: 1e-3, order: 2}
	for range rows {
		row, y := make([]float64, columns), 0.3*random.NormFloat64()
		for j := range row {
			if row[j] = random.NormFloat64(); j > 0 {
				row[j] = rho*row[j-1] + math.Sqrt(1-rho*rho)*row[j]
			}
			if j%10 == 0 && j < 50 {
				y += row[j] * float64(1-2*(j/10%2))
			}
		}
		if logistic {
			y = math.Copysign(1, y+random.NormFloat64())
		}
		r.x, r.y = append(r.x, row), append(r.y, y)
	}
	return r
}

func (r *regression) Dim() int { return len(r.x[0]) }

func (r *regression) Evaluate(_ context.Context, queries []Query) ([]Answer, error) {
	r.rounds++
	answers := make([]Answer, len(queries))
	for i, q := range queries {
		answers[i] = r.answer(q)
	}
	return answers, nil
}

func (r *regression) answer(q Query) Answer {
	beta, n := q.At.Dense(r.Dim()), float64(len(r.x))
	a := Answer{Value: r.l2 / 2 * floats.Dot(beta, beta)}
	gradient, diagonal := floats.ScaleTo(make([]float64, len(beta)), r.l2, beta), make([]float64, len(beta))
	floats.AddConst(r.l2, diagonal)
	curvatures := make([]float64, len(r.x))
	for i, row := range r.x {
		m := floats.Dot(row, beta)
		value, slope, curvature := (m-r.y[i])*(m-r.y[i])/2, m-r.y[i], 1.0
		if r.logistic {
			p := 1 / (1 + math.Exp(r.y[i]*m))
			value, slope, curvature = max(0, -r.y[i]*m)+math.Log1p(math.Exp(-math.Abs(m))), -r.y[i]*p, p*(1-p)
		}
		a.Value, curvatures[i] = a.Value+value/n, curvature/n
		floats.AddScaled(gradient, slope/n, row)
		for j := 0; j < len(row) && q.Diagonal != Nowhere; j++ {
			diagonal[j] += curvatures[i] * row[j] * row[j]
		}
	}
	pick := func(all []float64, e Extent) []float64 {
		return [...][]float64{Nowhere: nil, OnSet: subset.Gather(all, q.Set), Everywhere: all}[e]
	}
	if a.Gradient = pick(gradient, q.Gradient); r.order == 2 {
		a.Diagonal = pick(diagonal, q.Diagonal)
	}
	for i := 0; i < len(q.Set) && q.Hessian && r.order == 2; i++ {
		entries := make([]float64, i+1)
		for row, x := range r.x {
			for k := range entries {
				entries[k] += curvatures[row] * x[q.Set[i]] * x[q.Set[k]]
			}
		}
		entries[i] += r.l2
		a.Hessian = append(a.Hessian, entries...)
	}
	return a
}

// trueObjective computes F without the solver's bookkeeping.
func trueObjective(r *regression, p Problem, x Vector) float64 {
	total := r.answer(Query{At: x}).Value
	for j, value := range x.Dense(r.Dim()) {
		total += p.factor(j) * p.Penalty.Value(value)
	}
	return total
}

// states returns every state of a run.
func states(tb interface{ Fatal(...any) }, p Problem, settings Settings, start Vector) []State {
	s, err := New(p, settings)
	if err != nil {
		tb.Fatal(err)
	}
	state, err := s.Start(context.Background(), start)
	all := []State{state}
	for err == nil && state.Status == Running {
		state, err = s.Step(context.Background(), state)
		all = append(all, state)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return all
}

func minimize(t *testing.T, p Problem, settings Settings) State {
	t.Helper()
	state, err := Minimize(t.Context(), p, settings, Vector{})
	if err != nil {
		t.Fatal(err)
	}
	return state
}

// A formula is a penalty beside its textbook definition.
type formula struct {
	name    string
	penalty Penalty
	f       func(x float64) float64
}

func formulas(lambda, size float64) []formula {
	bracket := func(b bool) float64 {
		if b {
			return 1
		}
		return 0
	}
	gamma := 1.5 + 3*size
	return []formula{
		{"none", Penalty{}, func(float64) float64 { return 0 }},
		{"l1", L1(lambda), func(x float64) float64 { return lambda * math.Abs(x) }},
		{"capped", CappedL1(lambda, size), func(x float64) float64 { return lambda * min(math.Abs(x), size) }},
		{"leaky", LeakyCappedL1(lambda, size, lambda/4), func(x float64) float64 {
			return lambda*min(math.Abs(x), size) + lambda/4*max(math.Abs(x)-size, 0)
		}},
		{"l0", L0(lambda), func(x float64) float64 { return lambda * bracket(x != 0) }},
		{"indicator", Indicator(lambda, size-0.5), func(x float64) float64 { return lambda * bracket(x < size-0.5) }},
		{"mcp", MCP(lambda, gamma), func(x float64) float64 {
			a := min(math.Abs(x), gamma*lambda)
			return lambda*a - a*a/(2*gamma)
		}},
		{"scad", SCAD(lambda, gamma), func(x float64) float64 {
			a := min(math.Abs(x), gamma*lambda)
			if a <= lambda {
				return lambda * a
			}
			return (2*gamma*lambda*a - a*a - lambda*lambda) / (2 * (gamma - 1))
		}},
		{"hinged", Piecewise(
			Piece{Lo: -inf, Hi: 0, Constant: lambda, Curvature: size},
			Piece{Lo: 0, Hi: size, Slope: lambda},
			Piece{Lo: size, Hi: inf, Constant: 3 * lambda * size},
		), func(x float64) float64 {
			return bracket(x < 0)*(lambda+size*x*x/2) + bracket(0 <= x && x <= size)*lambda*x + bracket(x > size)*3*lambda*size
		}},
	}
}

func drawFormula(t *rapid.T, maxLambda float64) formula {
	all := formulas(rapid.Float64Range(maxLambda/100, maxLambda).Draw(t, "lambda"), rapid.Float64Range(0.05, 1).Draw(t, "size"))
	return all[rapid.IntRange(0, len(all)-1).Draw(t, "penalty")]
}
