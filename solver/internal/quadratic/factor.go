package quadratic

import "github.com/ppgd/ppgd/internal/compute/kernel"

// A Factor is a positive definite matrix in the form L·Lᵀ. It is a piecewise.Hessian.
type Factor struct{ cholesky }

// Factor reads the lower triangle. It tells whether the matrix is positive definite.
func (m *Symmetric) Factor() (f *Factor, definite bool) {
	f = &Factor{cholesky{l: borrow(kernel.TriangleSize(m.N))}}
	for i := range m.N {
		copy(f.row(i), m.Row(i))
	}
	return f, f.l.Cholesky(m.N) == m.N
}

// Forward replaces b with L⁻¹·b.
func (f *Factor) Forward(b []float64) { f.forward(b) }

// Solve returns (L·Lᵀ)⁻¹·b.
func (f *Factor) Solve(b []float64) []float64 { return f.solve(b) }

// Times returns L·Lᵀ·v.
func (f *Factor) Times(v []float64) []float64 {
	half, product := make([]float64, len(v)), make([]float64, len(v))
	for i, x := range v {
		kernel.Axpy(x, f.row(i), half)
	}
	for i := range product {
		product[i] = kernel.Dot(f.row(i), half)
	}
	return product
}
