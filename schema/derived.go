package schema

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
)

// A Derived feature is a product of functions of the columns' features: a step, a term of a spline or an
// interaction. It sees a missing number as it was filled in.
type Derived struct {
	// Name is like "age>40", "age~2" or "hr=8 & workingday=1".
	Name    string   `json:"name"`
	Factors []Factor `json:"factors"`
}

// A Factor is a function of one feature of a column. With only Feature set, it is that feature's value.
type Factor struct {
	Feature string `json:"feature"`
	// With any of these the factor is a test, which is 1 where all that are set hold and 0 elsewhere. Not
	// reverses it. The test for a level is that its feature equals 1.
	Above  *float64 `json:"above,omitempty"`
	AtMost *float64 `json:"at_most,omitempty"`
	Equals *float64 `json:"equals,omitempty"`
	Not    bool     `json:"not,omitempty"`
	// With Knots, which are five and do not descend, the factor is their cubic B-spline. It is 0 outside them.
	Knots []float64 `json:"knots,omitempty"`
}

// IsTest tells whether the factor is always 0 or 1.
func (f *Factor) IsTest() bool { return f.Above != nil || f.AtMost != nil || f.Equals != nil }

// WithDerived returns a schema like s that has the given derived features in place of its own.
func (s *Schema) WithDerived(derived []Derived) *Schema {
	// An assignment would copy the index too, which is of the old features.
	other := new(Schema)
	for field, value := range reflect.ValueOf(s).Elem().Fields() {
		if field.IsExported() {
			reflect.ValueOf(other).Elem().FieldByIndex(field.Index).Set(value)
		}
	}
	other.Derived = derived
	return other
}

// FirstDerived returns the number of the first derived feature, which is how many the columns give.
func (s *Schema) FirstDerived() int { return s.indexed().starts[len(s.Columns)] }

// Inputs returns the features of the columns that feature j is computed from: j itself, unless it is derived.
func (s *Schema) Inputs(j int) []int {
	if j < s.FirstDerived() {
		return []int{j}
	}
	var inputs []int
	for _, f := range s.Derived[j-s.FirstDerived()].Factors {
		input, _ := s.FeatureIndex(f.Feature)
		inputs = append(inputs, input)
	}
	return inputs
}

// Sources returns the names of the columns that feature j comes from, sorted: one, or more for an interaction.
// Each variant counts as a column.
func (s *Schema) Sources(j int) []string {
	var names []string
	for _, input := range s.Inputs(j) {
		column, k := s.locate(input)
		if c := &s.Columns[column]; c.Kind == Genotypes {
			names = append(names, c.featureName(k))
		} else {
			names = append(names, c.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (s *Schema) validateDerived() error {
	for _, d := range s.Derived {
		if len(d.Factors) == 0 {
			return fmt.Errorf("the derived feature %q has no factors", d.Name)
		}
		for _, f := range d.Factors {
			if j, ok := s.FeatureIndex(f.Feature); !ok || j >= s.FirstDerived() {
				return fmt.Errorf("the derived feature %q needs %q, which no column gives", d.Name, f.Feature)
			}
			if err := f.validate(); err != nil {
				return fmt.Errorf("the derived feature %q %w", d.Name, err)
			}
		}
	}
	return nil
}

func (f *Factor) validate() error {
	switch {
	case f.Not && !f.IsTest():
		return errors.New(`has "not" without a test`)
	case f.Equals != nil && (f.Above != nil || f.AtMost != nil), f.Knots != nil && f.IsTest():
		return errors.New("has a factor of two kinds")
	case f.Knots != nil && (len(f.Knots) != 5 || !slices.IsSorted(f.Knots) || !(f.Knots[0] < f.Knots[4])):
		return fmt.Errorf("has the knots %v, and needs five in order", f.Knots)
	}
	return nil
}
