package loss

import "github.com/ppgd/ppgd/internal/elementary"

// A Link relates a margin to the mean of the label.
type Link struct {
	// Mean is the inverse of the link function.
	Mean func(margin float64) float64
	// SQL is Mean as an expression of SQLMargin, which stands for an expression in parentheses
	// or, where it occurs more than once, for a name.
	SQL string
}

// SQLMargin stands for the margin in Link.SQL.
const SQLMargin = "{m}"

var (
	identityLink = Link{Mean: func(m float64) float64 { return m }, SQL: "{m}"}
	logLink      = Link{Mean: elementary.Exp, SQL: "EXP{m}"}
)
