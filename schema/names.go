package schema

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/ppgd/ppgd/internal/data/featurename"
)

type index struct {
	// starts[c] is the first feature of column c. One more entry counts the features of all columns.
	starts []int
	// listed holds the features of Number, Missing, Category and Genotypes columns, and the derived ones. The others can be
	// millions, so their names are parsed, and ranges holds their columns.
	listed map[string]int
	ranges map[rangeKey]int
	// repeated lists the names that were given twice.
	repeated []string
}

type rangeKey struct {
	name string
	kind Kind
}

func (s *Schema) indexed() *index {
	s.once.Do(func() {
		x := index{starts: []int{0}, listed: make(map[string]int, len(s.Variants())), ranges: map[rangeKey]int{}}
		for i := range s.Columns {
			x.add(i, &s.Columns[i])
		}
		for k, d := range s.Derived {
			x.list(d.Name, x.starts[len(s.Columns)]+k)
		}
		s.index = x
	})
	return &s.index
}

func (x *index) add(i int, c *Column) {
	start := x.starts[i]
	x.starts = append(x.starts, start+c.Features())
	if c.Kind == Hashed || c.Kind == Vector {
		key := rangeKey{c.Name, c.Kind}
		if _, ok := x.ranges[key]; ok {
			x.repeated = append(x.repeated, c.featureName(0))
		}
		x.ranges[key] = i
		return
	}
	for k := range c.Features() {
		x.list(c.featureName(k), start+k)
	}
}

func (x *index) list(name string, j int) {
	if _, ok := x.listed[name]; ok {
		x.repeated = append(x.repeated, name)
	}
	x.listed[name] = j
}

func (s *Schema) checkNames() error {
	x := s.indexed()
	repeated := slices.Clone(x.repeated)
	for name := range x.listed {
		if _, ok := s.parseName(name); ok {
			repeated = append(repeated, name)
		}
	}
	if len(repeated) > 0 {
		return fmt.Errorf("two features would be named %q; rename or drop one of their columns", slices.Min(repeated))
	}
	return nil
}

// Features returns the number of features.
func (s *Schema) Features() int { return s.FirstDerived() + len(s.Derived) }

// locate returns the column that gives feature j, and the feature's number within it.
func (s *Schema) locate(j int) (column, k int) {
	starts := s.indexed().starts
	column = sort.SearchInts(starts, j+1) - 1
	return column, j - starts[column]
}

// ColumnOf returns the column that gives feature j, which must not be derived.
func (s *Schema) ColumnOf(j int) *Column {
	column, _ := s.locate(j)
	return &s.Columns[column]
}

// FeatureName returns the name that a model gives to feature j.
func (s *Schema) FeatureName(j int) string {
	if k := j - s.FirstDerived(); k >= 0 {
		return s.Derived[k].Name
	}
	column, k := s.locate(j)
	return s.Columns[column].featureName(k)
}

func (c *Column) featureName(k int) string {
	switch {
	case c.Kind == Number:
		return c.Name
	case c.Kind == Category:
		return c.Name + "=" + c.Levels[k]
	case c.Kind == Missing:
		return c.Name + "=(missing)"
	case c.Kind == Genotypes:
		return c.Variants[k].Name()
	case c.Kind == Text:
		return c.Name + ":" + c.Terms[k]
	case c.Kind == Hashed:
		return c.Name + "#" + strconv.Itoa(k)
	case c.Name == "":
		return c.index(k)
	default:
		return c.Name + "[" + c.index(k) + "]"
	}
}

// index spells the index of a Vector's feature k.
func (c *Column) index(k int) string {
	if k < len(c.Indices) {
		return strconv.Itoa(int(c.Indices[k]))
	}
	return strconv.Itoa(c.First + k)
}

// FeatureIndex is the inverse of FeatureName.
func (s *Schema) FeatureIndex(name string) (int, bool) {
	if j, ok := s.indexed().listed[name]; ok {
		return j, true
	}
	return s.parseName(name)
}

// Commonest returns the level that a feature such as "url#17" mostly stands for, if that is known.
func (s *Schema) Commonest(feature string) (level string, ok bool) {
	j, ok := s.FeatureIndex(feature)
	if !ok || j >= s.FirstDerived() {
		return "", false
	}
	column, k := s.locate(j)
	level, ok = s.Columns[column].Commonest[k]
	return level, ok
}

// parseName finds a feature of a Vector or Hashed column.
func (s *Schema) parseName(name string) (int, bool) {
	key := rangeKey{kind: Vector}
	var i int
	var ok bool
	if key.name, i, ok = featurename.CutElement(name); !ok {
		key.kind = Hashed
		key.name, i, ok = featurename.CutBucket(name)
	}
	x := s.indexed()
	column, found := x.ranges[key]
	if !ok || !found {
		return 0, false
	}
	c := &s.Columns[column]
	if c.Indices != nil {
		k, ok := slices.BinarySearch(c.Indices, uint32(i))
		return x.starts[column] + k, ok && i <= math.MaxUint32
	}
	if i < c.First || i >= c.First+c.Size {
		return 0, false
	}
	return x.starts[column] + i - c.First, true
}
