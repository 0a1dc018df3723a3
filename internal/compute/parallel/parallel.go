// Package parallel spreads the coordinator's own arithmetic over its cores.
package parallel

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
)

// leastWork is about 50 µs of arithmetic, which is what waking another thread costs.
const leastWork = 1 << 18

// Plenty is an amount of work that is worth every core.
const Plenty = math.MaxInt

// Each calls do(0) to do(n-1), starting them in that order, and returns when all have. work estimates their
// operations in all. The calls must not depend on which thread makes them, so that results do not either.
func Each(n, work int, do func(i int)) {
	var next atomic.Int64
	run := func() {
		for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
			do(i)
		}
	}
	var helpers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0), work/leastWork) - 1 {
		helpers.Go(run)
	}
	run()
	helpers.Wait()
}
