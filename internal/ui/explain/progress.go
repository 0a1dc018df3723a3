package explain

import (
	"fmt"
	"time"

	"github.com/ppgd/ppgd/internal/progress"
)

// Position says where on its path a job is, and how long it is likely to go on. It is empty in a single fit.
func Position(job *progress.Job) string {
	var text string
	switch {
	case job.Searches > 0:
		return fmt.Sprintf("search for terms %d of %d", job.Search, job.Searches)
	case job.Points == 0:
		return ""
	case job.Final:
		text = "final fit"
	case job.Estimated:
		text = fmt.Sprintf("λ %d of about %d", job.Point, job.Points)
	default:
		text = fmt.Sprintf("λ %d of %d", job.Point, job.Points)
	}
	// An estimate does not deserve more digits than these.
	switch left := job.TimeLeft(); {
	case left >= 90*time.Minute:
		text += fmt.Sprintf(" · about %.1f h left", left.Hours())
	case left >= 90*time.Second:
		text += fmt.Sprintf(" · about %.0f min left", left.Minutes())
	case left > 0:
		text += fmt.Sprintf(" · about %.0f s left", max(1, left.Seconds()))
	}
	return text
}
