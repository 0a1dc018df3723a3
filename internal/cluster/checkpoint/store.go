// Package checkpoint saves a fit's state, and its final model, where the job's next leader finds them.
//
// A checkpoint is a line of Counters and then the state. Its bytes go first, to etcd in chunks or to a
// file, and its commit record with their checksum goes last, so it exists whole or not at all. The last
// two are kept.
package checkpoint

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
)

const (
	format = 1

	stateKeys  = "saved/state/"
	modelKeys  = "saved/model/"
	commitName = "/commit"

	// allowanceBytes is how much state a job writes to etcd in its whole life, after which states of
	// any size go to files. etcd keeps deleted values until it is compacted, which is not ours to do.
	// It is a sixteenth of the default quota.
	allowanceBytes = 128 << 20
)

// Counters are the running totals that go on across a resume.
type Counters struct {
	Rounds  int64         `json:"rounds"`
	Bytes   int64         `json:"bytes"`
	Elapsed time.Duration `json:"elapsed_ns"`
	// Taken is when the state was captured.
	Taken time.Time `json:"taken"`
}

type commit struct {
	Format int  `json:"format"`
	Blob   blob `json:"blob"`
	// Spent is how much of the allowance is used.
	Spent int64 `json:"spent"`
}

// A Store holds the checkpoints of a job during one term. It takes one call at a time.
type Store struct {
	job  *job.Job
	term *job.Term
	dir  string
	// serial numbers this term's checkpoints. With the term before it, IDs sort by age.
	serial int
	// good is the ID of the last checkpoint known to be whole.
	good  string
	spent int64
}

// NewStore returns a store that keeps large states under dir, which must be absolute.
func NewStore(j *job.Job, term *job.Term, dir string) *Store {
	return &Store{job: j, term: term, dir: dir}
}

// Dir returns the folder that holds the large states of a job whose own folder is dir.
func Dir(dir string) string { return storage.Join(dir, "checkpoints") }

func (s *Store) stateDir() string { return Dir(s.dir) }

// Save writes a checkpoint, and returns what that cost in time.
func (s *Store) Save(ctx context.Context, counters Counters, state io.WriterTo) (cost time.Duration, err error) {
	s.serial++
	id := fmt.Sprintf("%016x-%08x", s.term.Number, s.serial)
	limit := int(min(inlineBytes, max(allowanceBytes-s.spent, 0)))
	b, cost, err := put(ctx, s.term, stateKeys+id+"/", storage.Join(s.stateDir(), id), limit, func(w io.Writer) error {
		if err := json.NewEncoder(w).Encode(counters); err != nil {
			return err
		}
		_, err := state.WriteTo(w)
		return err
	})
	if b.Key != "" {
		s.spent += b.Bytes
	}
	if err != nil {
		return cost, err
	}
	record, err := json.Marshal(commit{Format: format, Blob: b, Spent: s.spent})
	if err != nil {
		return cost, err
	}
	if err := s.term.Put(ctx, stateKeys+id+commitName, record); err != nil {
		return cost, err
	}
	previous := s.good
	s.good = id
	return cost, s.prune(ctx, func(other string) bool { return other < id && other != previous })
}

// prune removes checkpoints, whole or not, by ID.
func (s *Store) prune(ctx context.Context, unwanted func(id string) bool) error {
	keys, err := s.job.List(ctx, stateKeys)
	if err != nil {
		return err
	}
	for i, key := range keys {
		keys[i] = path.Base(path.Dir(key))
	}
	for _, id := range slices.Compact(keys) {
		if unwanted(id) {
			if err := s.term.DeleteAll(ctx, stateKeys+id+"/"); err != nil {
				return err
			}
		}
	}
	files, err := storage.List(ctx, s.stateDir())
	if err != nil || len(files) == 0 {
		return err
	}
	if err := s.term.Confirm(ctx); err != nil {
		return err
	}
	for _, file := range files {
		// A name that is no ID is a write that a kill cut short. It starts with a dot, so it counts as old.
		if unwanted(file.Name) {
			err = errors.Join(err, storage.Remove(ctx, storage.Join(s.stateDir(), file.Name)))
		}
	}
	return err
}

// Restore passes the newest whole checkpoint to restore, and returns its counters. They are nil if
// there is none, in which case the fit starts again and still ends at the same model.
func (s *Store) Restore(ctx context.Context, restore func(io.Reader) error) (*Counters, error) {
	keys, err := s.job.List(ctx, stateKeys)
	if err != nil {
		return nil, err
	}
	for _, key := range slices.Backward(keys) {
		id, ok := strings.CutSuffix(strings.TrimPrefix(key, stateKeys), commitName)
		if !ok {
			continue
		}
		counters, err := s.restore(ctx, key, restore)
		if errors.Is(err, errDamaged) {
			slog.Warn("passing over a checkpoint", "checkpoint", id, "cause", err)
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("checkpoint %s: %w", id, err)
		}
		s.good = id
		return counters, nil
	}
	return nil, nil
}

func (s *Store) restore(ctx context.Context, key string, restore func(io.Reader) error) (*Counters, error) {
	record, err := s.job.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	var c commit
	if err := json.Unmarshal(record, &c); err != nil || c.Format < format {
		return nil, fmt.Errorf("%w: its commit record cannot be read", errDamaged)
	}
	if c.Format > format {
		return nil, fault.Inputf("it has format %d, and this ppgd reads format %d: resume with the version that wrote it", c.Format, format)
	}
	s.spent = max(s.spent, c.Spent)
	counters := &Counters{}
	return counters, c.Blob.read(ctx, s.job, func(r io.Reader) error {
		buffered := bufio.NewReaderSize(r, 64<<10)
		line, err := buffered.ReadSlice('\n')
		if err != nil {
			return err
		}
		if err := json.Unmarshal(line, counters); err != nil {
			return err
		}
		return restore(buffered)
	})
}

// Clear removes every checkpoint.
func (s *Store) Clear(ctx context.Context) error {
	s.good = ""
	if err := s.prune(ctx, func(string) bool { return true }); err != nil {
		return err
	}
	return storage.Remove(ctx, s.stateDir())
}

// SaveModel stores the final model, and returns the pointer to put in the job's outcome.
func (s *Store) SaveModel(ctx context.Context, model []byte) (json.RawMessage, error) {
	id := fmt.Sprintf("%016x", s.term.Number)
	b, _, err := put(ctx, s.term, modelKeys+id+"/", storage.Join(s.dir, "model-"+id+".json"), inlineBytes, func(w io.Writer) error {
		_, err := w.Write(model)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("saving the model with the job: %w", err)
	}
	return json.Marshal(b)
}

// LoadModel returns the model that SaveModel stored.
func LoadModel(ctx context.Context, j *job.Job, pointer json.RawMessage) (model []byte, err error) {
	var b blob
	if err = json.Unmarshal(pointer, &b); err != nil {
		err = fmt.Errorf("%w: %w", errDamaged, err)
	} else {
		err = b.read(ctx, j, func(r io.Reader) (err error) {
			model, err = io.ReadAll(r)
			return err
		})
	}
	if errors.Is(err, errDamaged) {
		return nil, fault.Inputf("job %s is finished, but its saved model is %w; delete the job to train it again", j.Name, err)
	}
	return model, err
}
