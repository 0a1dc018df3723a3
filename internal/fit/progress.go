package fit

import (
	"slices"

	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/progress"
)

// Progress tells where the fit stands. It needs a first Step, or a Restore.
func (r *Run) Progress() progress.Step {
	s := &r.state
	if r.searching(s) {
		return r.searchProgress()
	}
	shown := s.Lanes[0]
	if s.Stage == onPath {
		shown = s.leaders()[0]
	}
	step := progress.Step{Iteration: s.Iteration, Objective: shown.Objective, Nonzeros: r.nonzeros(shown.X), Lambda: s.Lambda}
	if r.scored() && len(s.Paths[0]) > 0 {
		measure := r.task.loss.Measure(r.spec.Metric)
		step.Scored, step.BestScore = true, r.shown(bestOf(r.allEntries(s)).Score)
		step.BestInWords = measure.Name + " " + human.Number(measure.Of(step.BestScore), 4)
	}
	if !r.spec.hasPath() {
		return step
	}
	step.Point, step.Points = len(s.Grid), len(s.Grid)
	if s.Stage == onPath {
		step.Point = 1 + slices.Index(s.Grid, s.Lambda)
		step.Points = min(len(s.Grid), max(step.Point, len(s.Paths[0])+r.pointsLeft(s)))
		step.Estimated = r.spec.Path == 0 && r.scored()
	}
	step.Final, step.Share = s.Stage != onPath, r.shareDone(s, step.Points)
	return step
}

// pointsLeft estimates how many more λ the path will fit. From one λ to the next, what the score gains
// tends to shrink as λ does, and a path ends a few points after the gains have become slight.
func (r *Run) pointsLeft(s *state) int {
	const (
		// A typical path ends at about this share of its grid.
		typical = 0.55
		// slight is a gain over the allowance of --rule lean, and decay how much faster than λ gains shrink.
		slight, decay = 0.1, 1.5
		// The first gains grow, and tell nothing of the end.
		telling = 4
	)
	done := len(s.Paths[0])
	switch {
	case r.spec.Path > 0 || !r.scored():
		return len(s.Grid) - done
	case done < telling:
		return int(typical*float64(len(s.Grid))) - done
	}
	path := r.entries(s, 0)
	best := bestOf(path)
	gain, floor := (path[done-3].score-path[done-1].score)/2, slight*r.allowance(path[0].score, best.score)
	if !(gain > floor && floor > 0) {
		return max(1, levelPatience-(done-1-best.index))
	}
	return levelPatience + int(min(elementary.Log(gain/floor)/(decay*elementary.Log(s.Grid[0]/s.Grid[1])), float64(len(s.Grid))))
}

// shareDone estimates the share of the work that is done, if the path has so many points. A point costs
// in proportion to its coefficients, which go on growing as they last did, plus a part for the passes
// over all features.
func (r *Run) shareDone(s *state, points int) float64 {
	// The final fit is one lane, but starts cold and goes to full precision, so it costs as much as
	// several lanes at a point. It is taken to be half done after a dozen iterations.
	const overhead, finalLanes, halfway = 30, 8, 12
	if s.Stage == finished {
		return 1
	}
	var done, left, size, growth float64
	for _, point := range s.Paths[0] {
		growth, size = max(0, float64(len(point.X.Index))-size), float64(len(point.X.Index))
		done += overhead + size
	}
	for range points - len(s.Paths[0]) {
		size = min(size+growth, float64(r.data.Dim()))
		left += overhead + size
	}
	last := (overhead + size) * finalLanes / float64(len(r.samples)*len(r.candidates))
	total := done + left + last
	if s.Stage == final {
		iterations := float64(s.Lanes[0].Iteration)
		if s.Step == following {
			iterations += float64(s.Lasso[0].Iteration)
		}
		done += last * iterations / (iterations + halfway)
	}
	return done / total
}
