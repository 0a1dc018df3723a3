package fit

import (
	"strconv"

	"github.com/ppgd/ppgd/solver"
)

// auto is the name of the default --penalty, which lets the held-out score choose among autoCandidates.
const auto = "auto"

// A candidate is one way to fit a model at each λ.
type candidate struct {
	family family
	shape  shape
	// The ridge is l2 + l2Share·λ.
	l2, l2Share float64
	// fromLasso tells that a fit starts from the lasso's solution at the same λ, and only descends.
	fromLasso bool
}

func (c *candidate) penalty(lambda float64) solver.Penalty { return c.family.build(c.shape, lambda) }

func (c *candidate) ridge(lambda float64) float64 { return c.l2 + threeDigits(c.l2Share*lambda) }

// lasso is the candidate that others start from. It has no ridge.
func lasso() *candidate { return &candidate{family: familyNamed("l1")} }

func (c *candidate) isLasso() bool { return c.family.name == "l1" && c.l2 == 0 && c.l2Share == 0 }

// autoCandidates spans the range from the lasso to nearly capped-l1.
//
// The lasso's one λ both selects features and shrinks them, so it takes in many that only make up for
// the shrinkage of the others. The other two keep λ as the price of entry and shrink less. They start
// from the lasso's features, which are far steadier from sample to sample than those that a search for
// the lowest objective finds, and cost a few steps.
func autoCandidates(marginUnit, rows float64, l2 *float64) []candidate {
	// With little shrinkage left, a few rows cannot pin the coefficients down, and a ridge does so without
	// dropping any. It weighs as much as λ at this many rows, and like a prior it fades as rows are added.
	const ridgeRows = 50
	relaxed := func(leakShare, capShare float64) candidate {
		c := candidate{
			family: familyNamed("leaky-capped-l1"), shape: shape{cap: threeDigits(capShare * marginUnit), leakShare: leakShare},
			l2: orZero(l2), fromLasso: true,
		}
		if l2 == nil {
			c.l2Share = ridgeRows / rows / marginUnit
		}
		return c
	}
	return []candidate{
		// For many weak effects.
		{family: familyNamed("l1"), l2: orZero(l2)},
		// Nearly every coefficient is past this cap, so this is the relaxed lasso.
		relaxed(0.25, 0.001),
		// For a few strong effects: it frees those, and lets the weak ones that propped them up drop out.
		relaxed(0.1, defaultCap),
	}
}

// threeDigits rounds a setting that ppgd chooses, so that its flag is short and yet exact.
func threeDigits(x float64) float64 { return significant(x, 3) }

func significant(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // cannot fail
	return rounded
}
