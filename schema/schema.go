// Package schema says how the columns of a table become numbered features.
package schema

// A Schema is decided once for a whole data set, and travels with its shards and its models.
type Schema struct {
	// Names lists the features.
	Names []string `json:"names,omitempty"`
}

// FeatureName returns the name that a model gives to feature j.
func (s *Schema) FeatureName(j int) string { return s.Names[j] }

// FeatureIndex is the inverse of FeatureName.
func (s *Schema) FeatureIndex(name string) (int, bool) {
	for j, n := range s.Names {
		if n == name {
			return j, true
		}
	}
	return 0, false
}

// ForModel returns the part of the schema that scoring needs when only the given features, in
// ascending order, have coefficients. Their names stay the same.
func (s *Schema) ForModel(features []int) *Schema { return s }
