package explain_test

import (
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/ui/explain"
)

func TestPositionSaysWhatIsOnlyAGuess(t *testing.T) {
	for want, step := range map[string]progress.Step{
		"":                                    {},
		"λ 1 of 50":                           {Point: 1, Points: 50, Share: 0.001},
		"λ 10 of about 18 · about 3 min left": {Point: 10, Points: 18, Estimated: true, Share: 0.25},
		"final fit · about 15 s left":         {Point: 18, Points: 18, Final: true, Share: 0.8},
	} {
		if got := explain.Position(&progress.Job{Phase: progress.Training, Step: step, Elapsed: time.Minute}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
