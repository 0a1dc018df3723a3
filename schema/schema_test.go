package schema_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/schema"
)

func everyKind() *schema.Schema {
	return &schema.Schema{Columns: []schema.Column{
		{Name: "age", Kind: schema.Number, Fill: new(40.0)},
		{Name: "job", Kind: schema.Category, Levels: []string{"(missing)", "a=b", "retired"}},
		{Name: "url", Kind: schema.Hashed, Size: 4},
		{Name: "v", Kind: schema.Vector, Size: 2},
		{Kind: schema.Vector, First: 1, Size: 2},
	}}
}

func names(s *schema.Schema) []string {
	var all []string
	for j := range s.Features() {
		all = append(all, s.FeatureName(j))
	}
	return all
}

func TestNamesAndIndicesAreInverse(t *testing.T) {
	s := everyKind()
	want := strings.Fields("age job=(missing) job=a=b job=retired url#0 url#1 url#2 url#3 v[0] v[1] 1 2")
	if got := names(s); !reflect.DeepEqual(got, want) {
		t.Fatalf("names %q, want %q", got, want)
	}
	for j, name := range want {
		if got, ok := s.FeatureIndex(name); !ok || got != j {
			t.Errorf("%q has index %d, %v, want %d", name, got, ok, j)
		}
	}
	for _, name := range []string{"", "0", "3", "01", "+1", "[1]", "v[2]", "v[-1]", "url#4", "url[0]", "job", "job=chef"} {
		if j, ok := s.FeatureIndex(name); ok {
			t.Errorf("%q has the index %d", name, j)
		}
	}
}

func TestForModelKeepsTheColumnsInUse(t *testing.T) {
	if got, want := names(everyKind().ForModel([]int{2, 3, 11})), strings.Fields("job=(missing) job=a=b job=retired 1 2"); !reflect.DeepEqual(got, want) {
		t.Errorf("names %q, want %q", got, want)
	}
}

func TestFromFeaturesHasEveryName(t *testing.T) {
	given := []string{"job=retired", "17", "age", "v[3]", "job=admin.", "2"}
	s := schema.FromFeatures(given)
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	for _, name := range given {
		if j, ok := s.FeatureIndex(name); !ok || s.FeatureName(j) != name {
			t.Errorf("%q is not a feature", name)
		}
	}
}

func TestValidate(t *testing.T) {
	for want, column := range map[string]schema.Column{
		`named "job=retired"`: {Name: "job=retired", Kind: schema.Number},
		`named "v[1]"`:        {Name: "v[1]", Kind: schema.Number},
		"unknown kind":        {Name: "x", Kind: "date"},
		"impossible size":     {Name: "x", Kind: schema.Hashed},
		"out of order":        {Name: "x", Kind: schema.Category, Levels: []string{"b", "a"}},
		"the limit is":        {Name: "x", Kind: schema.Vector, Size: schema.MaxFeatures},
	} {
		s := everyKind()
		s.Columns = append(s.Columns, column)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestEncodeRefusesWhatIsNoNumber(t *testing.T) {
	for _, cells := range []map[string]string{{"age": "old"}, {"age": "inf"}, {"v[0]": "NA"}} {
		if entries, err := everyKind().Encode(cells); err == nil {
			t.Errorf("%v gave %v", cells, entries)
		}
	}
}

func ExampleSchema_Encode() {
	s := &schema.Schema{Columns: []schema.Column{
		{Name: "age", Kind: schema.Number, Fill: new(40.0)},
		{Name: "job", Kind: schema.Category, Levels: []string{"admin", "retired"}},
		{Name: "pixels", Kind: schema.Vector, Size: 784},
	}}
	entries, err := s.Encode(map[string]string{"age": "NA", "job": "retired", "pixels[7]": "255"})
	if err != nil {
		panic(err)
	}
	for _, e := range entries {
		fmt.Println(s.FeatureName(e.Feature), e.Value)
	}
	// Output:
	// age 40
	// job=retired 1
	// pixels[7] 255
}
