package loss

import "github.com/ppgd/ppgd/internal/elementary"

// A Link relates a margin to the mean of the label.
type Link struct {
	Kind LinkKind
	// Mean is the inverse of the link function.
	Mean func(margin float64) float64
	// SQL is Mean as an expression of SQLMargin, which stands for an expression in parentheses
	// or, where it occurs more than once, for a name.
	SQL string
}

// A LinkKind tells a link's function to those who must compute it in another language.
type LinkKind uint8

// The kinds of link. Under Clipped the mean is (1 + margin)/2, kept from 0 to 1.
const (
	Identity LinkKind = iota + 1
	Log
	Logit
	Clipped
)

// SQLMargin stands for the margin in Link.SQL.
const SQLMargin = "{m}"

var (
	identityLink = Link{Kind: Identity, Mean: func(m float64) float64 { return m }, SQL: "{m}"}
	logLink      = Link{Kind: Log, Mean: elementary.Exp, SQL: "EXP{m}"}
)
