package fit

import (
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/shard"
)

func TestADenseModelThatCannotBeSentIsRefusedBeforeFitting(t *testing.T) {
	// The classes make 120 million coefficients of the features that vary.
	data := &objective.Data{Manifest: &shard.Manifest{}, Margins: 1200}
	data.Manifest.Stats.Std = slices.Repeat([]float64{1, 0}, 100_000)
	for _, c := range []struct {
		spec    Spec
		refused bool
	}{
		{Spec{Penalty: "none"}, true},
		{Spec{Penalty: "l1", Lambda: new(0.0)}, true},
		{Spec{Penalty: "l1"}, false},
		{Spec{Penalty: "none", MaxFeatures: 100}, false},
		{Spec{Penalty: "none", Solver: "apg"}, false},
	} {
		p := &plan{spec: c.spec, data: data, leader: &candidate{family: c.spec.family()}}
		if err := p.checkPointSize(); fault.IsInput(err) != c.refused || c.refused && !strings.Contains(err.Error(), "120,000,000") {
			t.Errorf("%+v gave %v", c.spec, err)
		}
	}
}
