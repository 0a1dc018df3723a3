package kernel

import "github.com/ppgd/ppgd/internal/elementary"

// Exps sets dst[i] to elementary.Exp(x[i]).
func Exps(dst, x []float64) {
	dst = dst[:len(x)]
	for i := expsVector(dst, x); i < len(x); i++ {
		dst[i] = elementary.Exp(x[i])
	}
}

// Log1ps sets dst[i] to log(1+x[i]), for x[i] from 0 to 2^1000.
func Log1ps(dst, x []float64) {
	dst = dst[:len(x)]
	for i := log1psVector(dst, x); i < len(x); i++ {
		dst[i] = elementary.Log1p(x[i])
	}
}
