package model

import (
	"testing"
)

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
