package monitor

import (
	"embed"
	"encoding/json"
	"io/fs"
	"math"
	"net/http"
	"time"

	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/ui/explain"
)

//go:embed page
var pageFiles embed.FS

// state is what the page polls for.
type state struct {
	Name      string         `json:"name"`
	Phase     progress.Phase `json:"phase"`
	Detail    string         `json:"detail"`
	Completed int64          `json:"completed"`
	Total     int64          `json:"total"`

	Iteration int      `json:"iteration"`
	Nonzeros  int      `json:"nonzeros"`
	Lambda    float64  `json:"lambda"`
	Point     int      `json:"point"`
	Points    int      `json:"points"`
	Curve     []sample `json:"curve"`
	// Position words Point, Points and SecondsLeft. Share is that of the work which is done.
	Position    string   `json:"position"`
	Share       float64  `json:"share"`
	SecondsLeft float64  `json:"seconds_left"`
	BestScore   *float64 `json:"best_score"`
	BestInWords string   `json:"best_in_words"`

	Rounds        int64    `json:"rounds"`
	Bytes         int64    `json:"bytes"`
	Seconds       float64  `json:"seconds"`
	RoundSeconds  float64  `json:"round_seconds"`
	RowsPerSecond float64  `json:"rows_per_second"`
	CheckpointAge *float64 `json:"checkpoint_age_seconds"`

	Rows          int64         `json:"rows"`
	Shards        int           `json:"shards"`
	Reassignments int64         `json:"reassignments"`
	Workers       []workerState `json:"workers"`
}

type workerState struct {
	ID            string  `json:"id"`
	Address       string  `json:"address"`
	Shards        int     `json:"shards"`
	Bytes         int64   `json:"bytes"`
	RowsPerSecond float64 `json:"rows_per_second"`
	// LostSeconds is the time since the worker left, or nil while it is live.
	LostSeconds *float64 `json:"lost_seconds"`
}

func (j *Job) mountPage(mux *http.ServeMux) {
	page, _ := fs.Sub(pageFiles, "page") // fails only for a malformed name
	files := http.FileServerFS(page)
	for _, pattern := range []string{"GET /{$}", "GET /page.css", "GET /page.js"} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:")
			files.ServeHTTP(w, r)
		})
	}
	mux.HandleFunc("GET /state.json", func(w http.ResponseWriter, _ *http.Request) {
		body, err := json.Marshal(j.state())
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
		_, _ = w.Write(body) // the browser has gone
	})
}

func (j *Job) state() state {
	j.mu.Lock()
	defer j.mu.Unlock()
	s := j.snapshot
	out := state{
		Name: s.Name, Phase: s.Phase, Detail: s.Detail, Completed: s.Completed, Total: s.Total,
		Iteration: s.Iteration, Nonzeros: s.Nonzeros, Lambda: s.Lambda, Point: s.Point, Points: s.Points,
		Curve: j.curve.samples(), Position: explain.Position(&s), Share: s.Share, SecondsLeft: s.TimeLeft().Seconds(),
		Rounds: s.Rounds, Bytes: s.Bytes, Seconds: s.Elapsed.Seconds(),
		RoundSeconds: s.LastRound.Seconds(), RowsPerSecond: rowsPerSecond(s),
		Rows: s.Rows, Shards: s.Shards, Reassignments: s.Reassignments,
	}
	if age := checkpointAge(s); !math.IsNaN(age) {
		out.CheckpointAge = &age
	}
	if s.Scored {
		out.BestScore, out.BestInWords = &s.BestScore, s.BestInWords
	}
	for _, w := range s.Workers {
		out.Workers = append(out.Workers, workerState{ID: w.ID, Address: w.Address, Shards: w.Shards, Bytes: w.Bytes, RowsPerSecond: w.RowsPerSecond})
	}
	for _, w := range j.lost {
		out.Workers = append(out.Workers, workerState{ID: w.ID, Address: w.Address, LostSeconds: new(time.Since(w.at).Seconds())})
	}
	return out
}
