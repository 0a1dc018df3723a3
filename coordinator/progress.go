package coordinator

import "github.com/ppgd/ppgd/internal/progress"

// Progress is a snapshot of a job: its Phase, its last Step, its running totals and its Workers. An
// observer may keep it.
type Progress = progress.Job

// A Phase is a stage of a job: "standby", "converting", "waiting", "loading", "training" or "done".
type Phase = progress.Phase

// A Step is where a fit stands after an iteration: its Iteration, Objective, Nonzeros and Lambda, and
// which Point of the path's Points that is.
type Step = progress.Step

// A Member is a live worker as its leader sees it: its ID and Address, the Shards and Bytes that it
// holds, and its RowsPerSecond.
type Member = progress.Worker
