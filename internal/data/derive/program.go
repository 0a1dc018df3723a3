package derive

import (
	"slices"
	"sync"

	"github.com/ppgd/ppgd/schema"
)

// A Program computes a schema's derived features, row by row. It is safe for concurrent use.
type Program struct {
	first int
	// slots numbers, from 1, the features that some factor reads.
	slots    []int32
	products [][]operand
	// woken lists, by slot, products that are 0 wherever that feature is. So a row of two categories costs
	// the levels of one, and not all their pairs. Slot 0 has the products that no feature's zero settles.
	woken   [][]int32
	scratch sync.Pool
}

type operand struct {
	slot     int32
	function func(float64) float64
}

// A scratch has inputs that are all 0 between rows.
type scratch struct {
	inputs        []float64
	set, products []int32
}

// Compile prepares the derived features of a valid schema. It returns nil if there are none.
func Compile(s *schema.Schema) *Program {
	if len(s.Derived) == 0 {
		return nil
	}
	p := &Program{first: s.FirstDerived(), slots: make([]int32, s.FirstDerived()), woken: make([][]int32, 1)}
	for k := range s.Derived {
		var product []operand
		var waker int32
		for i, input := range s.Inputs(p.first + k) {
			if p.slots[input] == 0 {
				p.slots[input], p.woken = int32(len(p.woken)), append(p.woken, nil)
			}
			o := operand{p.slots[input], Function(&s.Derived[k].Factors[i])}
			if product = append(product, o); o.function(0) == 0 && (waker == 0 || len(p.woken[o.slot]) < len(p.woken[waker])) {
				waker = o.slot
			}
		}
		p.products, p.woken[waker] = append(p.products, product), append(p.woken[waker], int32(k))
	}
	p.scratch.New = func() any { return &scratch{inputs: make([]float64, len(p.woken))} }
	return p
}

// Row yields the derived features that are not 0, in ascending order, for a row in which feature features[i]
// has the value values[i]. With nil features, values[j] is that of feature j.
func (p *Program) Row(features []uint32, values []float64, yield func(feature int, value float64)) {
	s := p.scratch.Get().(*scratch)
	s.set, s.products = s.set[:0], append(s.products[:0], p.woken[0]...)
	for i, value := range values {
		j := i
		if features != nil {
			j = int(features[i])
		}
		if j < p.first && p.slots[j] != 0 && value != 0 {
			slot := p.slots[j]
			s.inputs[slot], s.set, s.products = value, append(s.set, slot), append(s.products, p.woken[slot]...)
		}
	}
	slices.Sort(s.products)
	for _, k := range slices.Compact(s.products) {
		value := 1.0
		for _, o := range p.products[k] {
			value *= o.function(s.inputs[o.slot])
		}
		if value != 0 {
			yield(p.first+int(k), value)
		}
	}
	for _, slot := range s.set {
		s.inputs[slot] = 0
	}
	p.scratch.Put(s)
}
