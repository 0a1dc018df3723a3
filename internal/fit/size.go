package fit

import (
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/solver"
)

// checkPointSize refuses a fit that will have too many nonzero coefficients to send. Replies of any size can be
// divided, and a point cannot. Only a fit that nothing keeps sparse is sure to get there.
func (p *plan) checkPointSize() error {
	if sparse := p.leader.family.ratio != nil && valueOr(p.spec.Lambda, 1) > 0; sparse || p.spec.MaxFeatures > 0 {
		return nil
	}
	features := 0
	for _, std := range p.data.Manifest.Stats.Std {
		if std > 0 {
			features++
		}
	}
	// The default solver also names its working set.
	each := round.QueryBytes(1, 0)
	if p.spec.method() == solver.PPGD {
		each = round.QueryBytes(1, 1)
	}
	if point, most := int64(features)*int64(p.data.Margins), round.MaxQueryBytes/each; point > most {
		return fault.Inputf("without a penalty that keeps it sparse, this model has %s nonzero coefficients, and at most %s can be sent to the workers: "+
			"give --penalty l1 or --max-features, or hash to fewer features", human.Count(point), human.Count(most))
	}
	return nil
}
