package export

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/scoring/onnx"
	"github.com/ppgd/ppgd/schema"
)

// addDerived adds the terms of some derived features. It computes each distinct factor once, and then the products.
func (g *scoringGraph) addDerived(features []int) {
	if len(features) == 0 {
		return
	}
	var values, tests, splines factorSet
	byDegree := map[int][]*schema.Derived{}
	for _, j := range features {
		d := &g.schema.Derived[j-g.schema.FirstDerived()]
		byDegree[len(d.Factors)] = append(byDegree[len(d.Factors)], d)
		for i := range d.Factors {
			switch f := &d.Factors[i]; {
			case f.IsTest():
				tests.add(f)
			case f.Knots != nil:
				splines.add(f)
			default:
				values.add(f)
			}
		}
	}
	operands := g.Along(1, "Concat", g.features.blocks...)
	var factors matrix
	compute := func(set factorSet, function func(x onnx.Value, factors []*schema.Factor) onnx.Value) {
		places := make([]int, len(set.factors))
		for i, f := range set.factors {
			places[i] = g.features.places[f.Feature]
		}
		if len(places) > 0 {
			factors.add(function(g.pick(operands, places), set.factors), set.keys)
		}
	}
	compute(values, func(x onnx.Value, _ []*schema.Factor) onnx.Value { return x })
	compute(tests, g.tests)
	compute(splines, g.splines)
	all := g.Along(1, "Concat", factors.blocks...)
	for _, degree := range slices.Sorted(maps.Keys(byDegree)) {
		g.addProducts(all, factors.places, byDegree[degree])
	}
}

// A factorSet lists distinct factors, and a key that tells each from the others.
type factorSet struct {
	factors []*schema.Factor
	keys    []string
	has     map[string]bool
}

func factorKey(f *schema.Factor) string {
	key, _ := json.Marshal(f) // It came from a model file, or is bound for one.
	return string(key)
}

func (s *factorSet) add(f *schema.Factor) {
	if s.has == nil {
		s.has = map[string]bool{}
	}
	if key := factorKey(f); !s.has[key] {
		s.factors, s.keys, s.has[key] = append(s.factors, f), append(s.keys, key), true
	}
}

// addProducts adds the term of derived features that have equally many factors.
func (g *scoringGraph) addProducts(factors onnx.Value, places map[string]int, derived []*schema.Derived) {
	names := make([]string, len(derived))
	var product onnx.Value
	for k := range derived[0].Factors {
		columns := make([]int, len(derived))
		for i, d := range derived {
			names[i], columns[i] = d.Name, places[factorKey(&d.Factors[k])]
		}
		if factor := g.pick(factors, columns); k == 0 {
			product = factor
		} else {
			product = g.Op("Mul", product, factor)
		}
	}
	g.addTerm(product, names)
}

// tests applies each test to its column of x. A test is of an interval or of one value, and the other part never holds.
func (g *scoringGraph) tests(x onnx.Value, tests []*schema.Factor) onnx.Value {
	var above, atMost, equals, ifHolds, ifNot []float64
	for _, f := range tests {
		lowest, outcome := math.Inf(-1), 1.0
		if f.Equals != nil {
			lowest = math.Inf(1)
		}
		if f.Not {
			outcome = 0
		}
		above, atMost = append(above, valueOr(f.Above, lowest)), append(atMost, valueOr(f.AtMost, math.Inf(1)))
		equals, ifHolds, ifNot = append(equals, valueOr(f.Equals, math.NaN())), append(ifHolds, outcome), append(ifNot, 1-outcome)
	}
	inside := g.Op("And", g.Op("Greater", x, g.Doubles(above)), g.Op("LessOrEqual", x, g.Doubles(atMost)))
	return g.Op("Where", g.Op("Or", inside, g.Op("Equal", x, g.Doubles(equals))), g.Doubles(ifHolds), g.Doubles(ifNot))
}

// splines applies each spline to its column of x. It evaluates all the pieces in a third dimension, and keeps the one that x is in.
func (g *scoringGraph) splines(x onnx.Value, splines []*schema.Factor) onnx.Value {
	const slots = 4
	var pieces []derive.Piece
	for _, f := range splines {
		own := derive.Pieces(f.Knots)
		// Repeated knots leave slots over, for pieces that are 0.
		pieces = append(append(pieces, own...), slices.Repeat([]derive.Piece{{To: 1}}, slots-len(own))...)
	}
	constant := func(of func(p derive.Piece) float64) onnx.Value {
		values := make([]float64, len(pieces))
		for i, p := range pieces {
			values[i] = of(p)
		}
		return g.Doubles(values, len(splines), slots)
	}
	third := g.Ints([]int{2})
	x = g.Op("Unsqueeze", x, third)
	from, to := constant(func(p derive.Piece) float64 { return p.From }), constant(func(p derive.Piece) float64 { return p.To })
	u := g.Op("Div", g.Op("Sub", x, from), g.Op("Sub", to, from))
	cubic := constant(func(p derive.Piece) float64 { return p.Cubic[3] })
	for power := 2; power >= 0; power-- {
		cubic = g.Op("Add", g.Op("Mul", cubic, u), constant(func(p derive.Piece) float64 { return p.Cubic[power] }))
	}
	inside := g.Op("And", g.Op("LessOrEqual", from, x), g.Op("Greater", to, x))
	return g.Along(1, "Flatten", g.Op("ReduceSum", g.Op("Where", inside, cubic, g.Scalar(0)), third))
}
