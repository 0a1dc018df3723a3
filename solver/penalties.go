package solver

import "fmt"

// L1 returns λ·|x|.
func L1(lambda float64) Penalty {
	return checked(lambda, Piece{Lo: -inf, Hi: inf, Abs: lambda})
}

// CappedL1 returns λ·min(|x|, limit).
func CappedL1(lambda, limit float64) Penalty { return LeakyCappedL1(lambda, limit, 0) }

// LeakyCappedL1 returns λ·min(|x|, limit) + leak·max(|x| - limit, 0), where leak < λ.
func LeakyCappedL1(lambda, limit, leak float64) Penalty {
	if !(limit > 0) || !finite(limit) {
		return Penalty{err: fmt.Errorf("the cap is %g, but must be positive", limit)}
	}
	if leak != 0 && !(0 < leak && leak < lambda) {
		return Penalty{err: fmt.Errorf("the leak is %g, but must be at least 0 and below λ = %g", leak, lambda)}
	}
	rest := (lambda - leak) * limit
	return checked(lambda,
		Piece{Lo: -inf, Hi: -limit, Constant: rest, Abs: leak},
		Piece{Lo: -limit, Hi: limit, Abs: lambda},
		Piece{Lo: limit, Hi: inf, Constant: rest, Abs: leak})
}

// L0 returns λ·[x ≠ 0].
func L0(lambda float64) Penalty {
	return checked(lambda,
		Piece{Lo: -inf, Hi: 0, Constant: lambda},
		Piece{Lo: 0, Hi: 0},
		Piece{Lo: 0, Hi: inf, Constant: lambda})
}

// Indicator returns λ·[x < threshold].
func Indicator(lambda, threshold float64) Penalty {
	if !finite(threshold) {
		return Penalty{err: fmt.Errorf("the threshold is %g, but must be finite", threshold)}
	}
	return checked(lambda,
		Piece{Lo: -inf, Hi: threshold, Constant: lambda},
		Piece{Lo: threshold, Hi: inf})
}

// MCP returns the minimax concave penalty: λ·|x| - x²/(2γ) up to |x| = γλ, and constant from there.
func MCP(lambda, gamma float64) Penalty {
	if !(gamma > 0) || !finite(gamma) {
		return Penalty{err: fmt.Errorf("γ is %g, but must be positive for MCP", gamma)}
	}
	knee := gamma * lambda
	top := knee * lambda / 2
	return checked(lambda,
		Piece{Lo: -inf, Hi: -knee, Constant: top},
		Piece{Lo: -knee, Hi: knee, Abs: lambda, Curvature: -1 / gamma},
		Piece{Lo: knee, Hi: inf, Constant: top})
}

// SCAD returns the smoothly clipped absolute deviation: λ·|x| up to |x| = λ, constant from |x| = γλ, and
// a parabola between.
func SCAD(lambda, gamma float64) Penalty {
	if !(gamma > 1) || !finite(gamma) {
		return Penalty{err: fmt.Errorf("γ is %g, but must be above 1 for SCAD", gamma)}
	}
	knee := gamma * lambda
	top := lambda * lambda * (gamma + 1) / 2
	parabola := func(lo, hi float64) Piece {
		return Piece{
			Lo: lo, Hi: hi,
			Constant: -lambda * lambda / (2 * (gamma - 1)), Abs: knee / (gamma - 1), Curvature: -1 / (gamma - 1),
		}
	}
	return checked(lambda,
		Piece{Lo: -inf, Hi: -knee, Constant: top},
		parabola(-knee, -lambda),
		Piece{Lo: -lambda, Hi: lambda, Abs: lambda},
		parabola(lambda, knee),
		Piece{Lo: knee, Hi: inf, Constant: top})
}

func checked(lambda float64, pieces ...Piece) Penalty {
	switch {
	case !(lambda >= 0) || !finite(lambda):
		return Penalty{err: fmt.Errorf("λ is %g, but must be at least 0", lambda)}
	case lambda == 0:
		return Penalty{}
	}
	return Piecewise(pieces...)
}
