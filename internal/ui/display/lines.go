package display

import (
	"context"
	"log/slog"
	"time"

	"github.com/ppgd/ppgd/internal/progress"
)

// Progress lines start quietAtFirst apart and thin out to quietAtMost, so a day-long log stays short.
const (
	quietAtFirst = 2 * time.Second
	quietAtMost  = time.Minute
)

// Lines logs a job for a file or a log collector: a line when the phase changes or the job waits for
// something new, and now and then in between.
func Lines(log *slog.Logger) progress.Observer {
	var (
		last   progress.Job
		logged time.Time
		quiet  = quietAtFirst
	)
	return func(job progress.Job) {
		changed := job.Phase != last.Phase || job.Detail != last.Detail
		last = job
		switch {
		case job.Phase == "":
			return
		case changed:
			quiet = quietAtFirst
		case time.Since(logged) < quiet:
			return
		default:
			quiet = min(quiet*3/2, quietAtMost)
		}
		logged = time.Now()
		log.LogAttrs(context.Background(), slog.LevelInfo, string(job.Phase), attributes(job)...)
	}
}

func attributes(job progress.Job) []slog.Attr {
	var attrs []slog.Attr
	if job.Detail != "" {
		attrs = append(attrs, slog.String("detail", job.Detail))
	}
	switch job.Phase {
	case progress.Training, progress.Done:
		if job.Searches > 0 {
			attrs = append(attrs, slog.Int("search", job.Search), slog.Int("searches", job.Searches))
		}
		if job.Points > 0 {
			attrs = append(attrs, slog.Int("point", job.Point), slog.Int("points", job.Points))
		}
		attrs = append(attrs, slog.Int("iteration", job.Iteration), slog.Float64("objective", job.Objective),
			slog.Int("nonzeros", job.Nonzeros), slog.Int64("rounds", job.Rounds), slog.Duration("elapsed", job.Elapsed))
		if job.Scored {
			attrs = append(attrs, slog.Float64("best_score", job.BestScore))
		}
		if left := job.TimeLeft().Round(time.Second); left > 0 {
			attrs = append(attrs, slog.Duration("left", left))
		}
	case progress.Converting, progress.Loading:
		if job.Total > 0 && job.Completed > 0 {
			attrs = append(attrs, slog.Int64("percent", 100*min(job.Completed, job.Total)/job.Total))
		}
	case progress.Standby, progress.Waiting:
	}
	return attrs
}
