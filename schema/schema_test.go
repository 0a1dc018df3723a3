package schema_test

import (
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
