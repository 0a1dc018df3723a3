package monitor

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/progress"
)

// A Worker is the Subject for a worker process.
type Worker struct{ state func() progress.WorkerState }

// NewWorker returns a Subject that calls state, from any goroutine, at each request.
func NewWorker(state func() progress.WorkerState) Worker { return Worker{state} }

func (w Worker) ready() (string, bool) {
	if w.state().Ready {
		return "registered", true
	}
	return "not registered", false
}

func (w Worker) mount(mux *http.ServeMux, metrics prometheus.Registerer) {
	metrics.MustRegister(
		gauge("worker_shards", "Shards that this worker holds.", func() float64 { return float64(w.state().Shards) }),
		gauge("worker_shard_bytes", "Size of the shards that this worker holds.", func() float64 { return float64(w.state().Bytes) }),
		counter("worker_rounds_total", "Rounds that this worker has answered.", func() float64 { return float64(w.state().Rounds) }),
		counter("worker_rows_total", "Rows that this worker has passed over.", func() float64 { return float64(w.state().Rows) }),
	)
	mux.HandleFunc("GET /{$}", func(out http.ResponseWriter, _ *http.Request) {
		state := w.state()
		word, _ := w.ready()
		fmt.Fprintf(out, "ppgd worker: %s, %s (%s), %s answered.\nThe coordinator's --http address shows the whole job.\n",
			word, human.Plural(state.Shards, "shard"), human.Bytes(state.Bytes), human.Plural(state.Rounds, "round"))
	})
}
