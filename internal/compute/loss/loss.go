// Package loss defines the losses. Each is one file that fills in a definition, and one entry in
// the table here.
package loss

import "slices"

// A Kind is one of the losses.
type Kind uint8

// The losses, in the order in which they are listed to users.
const (
	Logistic Kind = iota
	Squared
	Poisson
	Multinomial
	Huber
	SquaredHinge
)

var definitions = [...]definition{
	Logistic:     logistic,
	Squared:      squared,
	Poisson:      poisson,
	Multinomial:  multinomial,
	Huber:        huber,
	SquaredHinge: squaredHinge,
}

// target is what a loss predicts.
type target uint8

const (
	number target = iota
	oneOfTwo
	oneOfMany
)

type definition struct {
	name   string
	target target
	derive func(*Batch)
	// mean turns a regression's margin into its prediction. Nil means that they are the same.
	mean func(margin float64) float64
}

// A Batch holds rows for a loss to work on. Margin, Slope and Curvature hold all the rows of the
// first margin, then all of the second, and so on.
type Batch struct {
	// Label is the number to predict or, for classification, the position of the row's class.
	Label  []float64
	Margin []float64
	// Delta is where the Huber loss turns from quadratic to linear.
	Delta float64
	// Loss, one a row, and its first and second derivatives by each margin are set by Derive.
	Loss, Slope, Curvature []float64
}

// Lookup returns the loss that --loss calls name.
func Lookup(name string) (Kind, bool) {
	i := slices.IndexFunc(definitions[:], func(d definition) bool { return d.name == name })
	return Kind(max(i, 0)), i >= 0
}

// Names lists the names that Lookup knows.
func Names() []string {
	names := make([]string, len(definitions))
	for i, d := range definitions {
		names[i] = d.name
	}
	return names
}

// String returns the name of the loss.
func (k Kind) String() string { return definitions[k].name }

// Classifies tells whether labels are classes.
func (k Kind) Classifies() bool { return definitions[k].target != number }

// Binary tells whether the loss needs exactly two classes.
func (k Kind) Binary() bool { return definitions[k].target == oneOfTwo }

// Margins returns how many margins a row has, given the number of classes.
func (k Kind) Margins(classes int) int {
	if definitions[k].target == oneOfMany {
		return classes
	}
	return 1
}

// Derive sets the loss of every row of b and its derivatives.
func (k Kind) Derive(b *Batch) { definitions[k].derive(b) }
