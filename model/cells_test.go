package model

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/schema"
)

func peopleAndPixels() *schema.Schema {
	return &schema.Schema{Columns: []schema.Column{
		{Name: "age", Kind: schema.Number, Fill: new(40.0)},
		{Name: "job", Kind: schema.Category, Levels: []string{"admin", "retired"}},
		{Name: "pixels", Kind: schema.Vector, Size: 784},
	}}
}

func TestCellsBecomeFeatures(t *testing.T) {
	s := peopleAndPixels()
	entries, err := encodeCells(s, map[string]string{"age": "NA", "job": "retired", "job=admin": "1", "pixels[7]": "255"})
	var got []string
	for _, e := range entries {
		got = append(got, fmt.Sprint(s.FeatureName(e.feature), " ", e.value))
	}
	if want := []string{"age 40", "job=retired 1", "pixels[7] 255"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestACellThatIsNoNumberIsRefused(t *testing.T) {
	for _, cells := range []map[string]string{{"age": "old"}, {"age": "inf"}, {"pixels[0]": "NA"}} {
		if entries, err := encodeCells(peopleAndPixels(), cells); err == nil {
			t.Errorf("%v gave %v", cells, entries)
		}
	}
}

func TestAnImpliedSchemaHasEveryName(t *testing.T) {
	given := []string{"job=retired", "17", "age", "v[3]", "job=admin.", "2"}
	s := impliedSchema(given)
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	for _, name := range given {
		if j, ok := s.FeatureIndex(name); !ok || s.FeatureName(j) != name {
			t.Errorf("%q is not a feature", name)
		}
	}
}
