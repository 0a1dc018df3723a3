package display

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/ui/explain"
)

const (
	frameTime = 100 * time.Millisecond
	barCells  = 24
)

type live struct {
	mu  sync.Mutex
	job progress.Job
	// objectives holds the values of the last iterations, at most barCells of them.
	objectives []float64
}

// Live draws a job at the foot of a terminal until stop is called, which erases it. Drawing has its
// own goroutine, so a slow terminal does not slow the job.
func Live(c *Console) (observe progress.Observer, stop func()) {
	l := new(live)
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		ticker := time.NewTicker(frameTime)
		defer ticker.Stop()
		for frame := 0; ; frame++ {
			select {
			case <-quit:
				c.setFooter(nil)
				return
			case <-ticker.C:
				c.setFooter(l.lines(frame))
			}
		}
	})
	return l.observe, sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})
}

func (l *live) observe(job progress.Job) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if job.Phase == progress.Training && (len(l.objectives) == 0 || job.Iteration != l.job.Iteration) {
		l.objectives = append(l.objectives[max(0, len(l.objectives)+1-barCells):], job.Objective)
	}
	l.job = job
}

func (l *live) lines(frame int) []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	job := l.job
	if job.Phase == "" || job.Phase == progress.Done {
		return nil
	}
	spinner := []rune("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏")
	head := fmt.Sprintf("%c %-10s ", spinner[frame%len(spinner)], job.Phase)
	if job.Phase != progress.Training {
		if job.Total > 0 {
			head += fmt.Sprintf("%s %3d%%  ", bar(job.Completed, job.Total), 100*min(job.Completed, job.Total)/job.Total)
		}
		return []string{head + job.Detail}
	}
	if job.Points+job.Searches > 0 {
		head += fmt.Sprintf("%s %s · ", bar(int64(job.Share*barCells), barCells), explain.Position(&job))
	}
	model := fmt.Sprintf("%s at λ %s", human.Plural(job.Nonzeros, "nonzero"), human.Number(job.Lambda, 4))
	if job.Scored {
		model += " · best held out so far: " + job.BestInWords
	}
	return []string{
		head + job.Elapsed.Round(frameTime).String(),
		fmt.Sprintf("  objective  %s %s at iteration %s", sparkline(l.objectives), human.Number(job.Objective, 8), human.Count(job.Iteration)),
		"  model      " + model,
		fmt.Sprintf("  work       %s · %s · %s · %s of traffic", human.Plural(job.Rows, "row"),
			human.Plural(len(job.Workers), "worker"), human.Plural(job.Rounds, "round"), human.Bytes(job.Bytes)),
	}
}

func bar(done, total int64) string {
	full := int(barCells * min(max(done, 0), total) / total)
	return strings.Repeat("█", full) + strings.Repeat("░", barCells-full)
}

func sparkline(values []float64) string {
	levels := []rune("▁▂▃▄▅▆▇█")
	low, high := slices.Min(values), slices.Max(values)
	line := []rune(strings.Repeat(" ", barCells))
	for i, value := range values {
		line[i] = levels[0]
		// The test is false for NaN, which a flat or infinite range gives.
		if height := (value - low) / (high - low); height > 0 {
			line[i] = levels[int(height*float64(len(levels)-1)+0.5)]
		}
	}
	return string(line)
}
