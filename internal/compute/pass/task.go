package pass

import (
	"slices"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

// tasksPerThread is how many tasks it takes for threads to finish at about the same time.
const tasksPerThread = 4

// A task is what a thread takes at a time: some queries, on a resident block or a streamed shard.
type task struct {
	Source
	queries []*query
}

func (q *query) covers(validation bool) bool {
	return validation == (q.Rows == ppgdpb.Rows_ROWS_VALIDATION)
}

// tasks divides the work. Streamed shards come first, as they are the longest tasks.
func (p *plan) tasks(sources []Source, threads int) []task {
	var streamed, resident []task
	for _, s := range sources {
		if !slices.ContainsFunc(p.queries, func(q *query) bool { return q.covers(s.Validation) }) {
			continue
		}
		if s.Stream != nil {
			streamed = append(streamed, task{s, p.queries})
			continue
		}
		for i := range s.Blocks {
			resident = append(resident, task{Source{Validation: s.Validation, Blocks: s.Blocks[i : i+1]}, p.queries})
		}
	}
	if threads == 1 || len(resident) == 0 || len(streamed)+len(resident) >= tasksPerThread*threads {
		return append(streamed, resident...)
	}
	// With few blocks, the threads share out the queries too.
	tasks, groups := streamed, tasksPerThread*threads/len(resident)+1
	for rest := p.queries; len(rest) > 0; {
		n := min(len(p.queries)/groups+1, len(rest))
		for n < len(rest) && rest[n].samePoint {
			n++
		}
		for _, t := range resident {
			tasks = append(tasks, task{t.Source, rest[:n]})
		}
		rest = rest[n:]
	}
	return tasks
}
