// Package loss defines the losses. Each is one file that fills in a Loss, and one entry in the table
// here. Other packages ask the Loss what they need to know, and never test its name.
package loss

import (
	"fmt"
	"slices"
)

// all lists the losses, in the order in which users see them.
var all = []*Loss{Logistic, Squared, Poisson, Multinomial, Huber, SquaredHinge, Gamma, Tweedie, NegativeBinomial, Binomial}

// A Loss measures how far a row's margins are from its label.
type Loss struct {
	// Name is what --loss and the model file call it, and Title how a heading does.
	Name, Title string
	Target      Target
	// Domain limits the labels of a regression. Its zero value allows any number.
	Domain Domain
	// Link turns a margin into a predicted number or, for two classes, the probability of the second.
	// A loss with a margin for each class has none: its probabilities are the softmax of its margins.
	Link Link

	// Derive sets the loss of every row of a batch, and its derivatives.
	Derive func(*Batch)
	// Least returns the loss of a perfect prediction of a label. Nil means 0.
	Least func(label, parameter float64) float64
	// Start says where a fit to some labels starts, and on what scale it moves.
	Start func(Labels) (Start, error)

	// Parameter is nil for a loss that does not read Batch.Parameter.
	Parameter *Parameter
	// Likelihood tells that the loss is a negative log-likelihood with no dispersion left to estimate.
	Likelihood bool
	// Dispersed tells that it is one only when divided by a dispersion, such as the variance of least squares.
	Dispersed bool
	// Quadratic tells that the second derivative is constant.
	Quadratic bool
	// Saturates tells that the loss can keep falling as margins grow, so that coefficients can run away.
	Saturates bool
	// LIBLINEAR names a solver of that program whose models predict in the same way, if there is one.
	LIBLINEAR string
}

// A Target is what a loss predicts.
type Target uint8

// The targets. OneOfMany has a margin for each class, and the others have one margin.
const (
	Number Target = iota
	OneOfTwo
	OneOfMany
)

// A Domain is an interval of labels.
type Domain struct {
	Excludes func(label float64) bool
	// Words says what is allowed, after "labels", and Advice what to do about other labels.
	Words, Advice string
}

var notNegative = Domain{Excludes: func(y float64) bool { return y < 0 }, Words: "of at least 0", Advice: "use --loss squared"}

// A Parameter is a positive number that shapes a loss.
type Parameter struct {
	Flag string
	// Default is 0 for one that is estimated by maximum likelihood, and only then is the rest set.
	Default float64
	// Guess returns a first estimate, and Slope the derivative of a row's negative log-likelihood by the
	// parameter's logarithm. Estimates are kept from Least to Most.
	Guess       func(Labels) float64
	Slope       func(label, margin, parameter float64) float64
	Least, Most float64
}

// A Batch holds rows for a loss to work on. Margin, Slope and Curvature hold all the rows of the
// first margin, then all of the second, and so on.
type Batch struct {
	// Label is the number to predict or, for classification, the position of the row's class.
	Label  []float64
	Margin []float64
	// Parameter is the value of the loss's Parameter.
	Parameter float64
	// Loss, one a row, and its first and second derivatives by each margin are set by Derive.
	Loss, Slope, Curvature []float64
}

// Lookup returns the loss that --loss calls name, or nil and false.
func Lookup(name string) (*Loss, bool) {
	if i := slices.IndexFunc(all, func(l *Loss) bool { return l.Name == name }); i >= 0 {
		return all[i], true
	}
	return nil, false
}

// Must is Lookup for a name that has been checked. It panics on any other.
func Must(name string) *Loss {
	l, ok := Lookup(name)
	if !ok {
		panic(fmt.Sprintf("the loss %q is unknown", name))
	}
	return l
}

// Names lists the names that Lookup knows.
func Names() []string {
	names := make([]string, len(all))
	for i, l := range all {
		names[i] = l.Name
	}
	return names
}

// String returns the name of the loss.
func (l *Loss) String() string { return l.Name }

// Classifies tells whether labels are classes.
func (l *Loss) Classifies() bool { return l.Target != Number }

// Binary tells whether the loss needs exactly two classes.
func (l *Loss) Binary() bool { return l.Target == OneOfTwo }

// Margins returns how many margins a row has, given the number of classes.
func (l *Loss) Margins(classes int) int {
	if l.Target == OneOfMany {
		return classes
	}
	return 1
}

// Multiplies tells whether the features multiply the prediction, as an exposure then does.
func (l *Loss) Multiplies() bool { return l.Link.Kind == Log }

// Excludes tells whether a label of a regression lies outside the loss's domain.
func (l *Loss) Excludes(label float64) bool {
	return l.Domain.Excludes != nil && l.Domain.Excludes(label)
}

// Check returns the error for a label that the loss excludes.
func (l *Loss) Check(label float64) error {
	if !l.Excludes(label) {
		return nil
	}
	return fmt.Errorf("the label is %v, but --loss %s needs labels %s; correct it, or %s", label, l, l.Domain.Words, l.Domain.Advice)
}

// ParameterOr returns the value that was given for the loss's parameter or, if that is 0, its default.
func (l *Loss) ParameterOr(given float64) float64 {
	if given == 0 && l.Parameter != nil {
		return l.Parameter.Default
	}
	return given
}
