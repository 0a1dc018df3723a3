// Package derive makes and computes derived features: steps, splines and interactions. Conversion, the
// search of --expand auto and scoring share it, so that they cannot differ.
package derive

import (
	"math"

	"github.com/ppgd/ppgd/schema"
)

// A Test holds for the values in (Above, AtMost] or, with Not, for all the others. Either end may be infinite.
type Test struct {
	Above, AtMost float64
	Not           bool
}

// Equal returns the test for one value: the interval that holds no other float.
func Equal(x float64) Test { return Test{Above: math.Nextafter(x, math.Inf(-1)), AtMost: x} }

// Holds applies the test.
func (t Test) Holds(x float64) bool { return (x > t.Above && x <= t.AtMost) != t.Not }

// Factor returns the test as a schema stores it.
func (t Test) Factor(feature string) schema.Factor {
	f := schema.Factor{Feature: feature, Not: t.Not}
	if t.Above == Equal(t.AtMost).Above && !math.IsInf(t.AtMost, 0) {
		f.Equals = &t.AtMost
		return f
	}
	if !math.IsInf(t.Above, 0) {
		f.Above = &t.Above
	}
	if !math.IsInf(t.AtMost, 0) {
		f.AtMost = &t.AtMost
	}
	return f
}

func testOf(f *schema.Factor) Test {
	t := Test{Above: math.Inf(-1), AtMost: math.Inf(1)}
	if f.Equals != nil {
		t = Equal(*f.Equals)
	}
	if f.Above != nil {
		t.Above = *f.Above
	}
	if f.AtMost != nil {
		t.AtMost = *f.AtMost
	}
	t.Not = f.Not
	return t
}

// Function returns what a valid factor makes of its feature's value.
func Function(f *schema.Factor) func(x float64) float64 {
	switch {
	case f.IsTest():
		t := testOf(f)
		return func(x float64) float64 {
			if t.Holds(x) {
				return 1
			}
			return 0
		}
	case f.Knots != nil:
		return spline(Pieces(f.Knots)).at
	}
	return func(x float64) float64 { return x }
}
