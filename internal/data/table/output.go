package table

// An Output is a column to write: of strings, or else of float64.
type Output struct {
	Name string
	Text bool
}
