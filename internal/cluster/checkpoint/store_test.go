package checkpoint

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

var must = clustertest.Must

func newStore(t *testing.T) *Store {
	j := clustertest.Open(t, clustertest.Embedded(t))
	return NewStore(j, clustertest.Stand(t, j), t.TempDir())
}

// succeed ends a store's term, and returns the store of the next.
func succeed(t *testing.T, s *Store) *Store {
	s.term.Revoke()
	return NewStore(s.job, clustertest.Stand(t, s.job), s.dir)
}

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func save(t *testing.T, s *Store, rounds int64, state []byte) {
	t.Helper()
	_, err := s.Save(t.Context(), Counters{Rounds: rounds}, bytes.NewReader(state))
	must(t, err)
}

func expect(t *testing.T, s *Store, rounds int64, want []byte) {
	t.Helper()
	var got []byte
	counters, err := s.Restore(t.Context(), func(r io.Reader) (err error) {
		got, err = io.ReadAll(r)
		return err
	})
	must(t, err)
	if counters == nil || counters.Rounds != rounds || !bytes.Equal(got, want) {
		t.Fatalf("restored %d bytes with %+v, want the %d bytes of round %d", len(got), counters, len(want), rounds)
	}
}

func stored(t *testing.T, s *Store) (keys, files []string) {
	keys, err := s.job.List(t.Context(), stateKeys)
	must(t, err)
	files, err = filepath.Glob(filepath.Join(s.stateDir(), "*"))
	must(t, err)
	return keys, files
}

func TestTheLastTwoAreKeptAtAnySize(t *testing.T) {
	for name, c := range map[string]struct{ size, keys, files int }{
		"one chunk": {100, 4, 0},
		"chunks":    {3*chunkBytes + 1, 10, 0},
		"file":      {inlineBytes + 1, 2, 2},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t)
			for round := range byte(3) {
				save(t, s, int64(round), noise(round, c.size))
			}
			s = succeed(t, s)
			expect(t, s, 2, noise(2, c.size))
			save(t, s, 3, noise(3, c.size))
			if keys, files := stored(t, s); len(keys) != c.keys || len(files) != c.files {
				t.Errorf("kept the keys %v and the files %v", keys, files)
			}
			must(t, s.Clear(t.Context()))
			if keys, files := stored(t, s); len(keys)+len(files) > 0 {
				t.Errorf("Clear left %v and %v", keys, files)
			}
		})
	}
}

func TestThePreviousServesIfTheLastIsDamaged(t *testing.T) {
	for name, c := range map[string]struct {
		size   int
		damage func(s *Store, last string) error
	}{
		"changed chunk": {100, func(s *Store, last string) error {
			return s.term.Put(t.Context(), stateKeys+last+"/0000", noise(9, 100))
		}},
		"missing chunk": {2 * chunkBytes, func(s *Store, last string) error { return s.term.DeleteAll(t.Context(), stateKeys+last+"/0001") }},
		"no commit":     {100, func(s *Store, last string) error { return s.term.DeleteAll(t.Context(), stateKeys+last+commitName) }},
		"bad commit": {100, func(s *Store, last string) error {
			return s.term.Put(t.Context(), stateKeys+last+commitName, []byte("{"))
		}},
		"short file":   {inlineBytes + 1, func(s *Store, last string) error { return os.Truncate(filepath.Join(s.stateDir(), last), 99) }},
		"missing file": {inlineBytes + 1, func(s *Store, last string) error { return os.Remove(filepath.Join(s.stateDir(), last)) }},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t)
			save(t, s, 1, noise(1, c.size))
			save(t, s, 2, noise(2, c.size))
			must(t, c.damage(s, s.good))
			s = succeed(t, s)
			expect(t, s, 1, noise(1, c.size))
			// The damaged one must not push the good one out.
			save(t, s, 3, noise(3, c.size))
			must(t, c.damage(s, s.good))
			expect(t, succeed(t, s), 1, noise(1, c.size))
		})
	}
}

func TestADeposedLeaderSavesNothing(t *testing.T) {
	old := newStore(t)
	save(t, old, 1, noise(1, inlineBytes+1))
	s := succeed(t, old)
	for _, size := range []int{100, inlineBytes + 1} {
		if _, err := old.Save(t.Context(), Counters{Rounds: 2}, bytes.NewReader(noise(2, size))); !errors.Is(err, job.ErrDeposed) {
			t.Errorf("saving %d bytes after the term gave %v", size, err)
		}
	}
	if err := old.Clear(t.Context()); !errors.Is(err, job.ErrDeposed) {
		t.Errorf("clearing after the term gave %v", err)
	}
	expect(t, s, 1, noise(1, inlineBytes+1))
}

func TestAJobThatHasUsedItsAllowanceWritesOnlyPointers(t *testing.T) {
	s := newStore(t)
	s.spent = allowanceBytes - 1500
	save(t, s, 1, noise(1, 1000))
	s = succeed(t, s)
	expect(t, s, 1, noise(1, 1000))
	save(t, s, 2, noise(2, 1000))
	save(t, s, 3, noise(3, 1000))
	if keys, files := stored(t, s); len(keys) != 2 || len(files) != 2 {
		t.Errorf("past the allowance there are the keys %v and the files %v", keys, files)
	}
	expect(t, succeed(t, s), 3, noise(3, 1000))
}

func TestCheckpointOfFormat1(t *testing.T) {
	s := newStore(t)
	const key = stateKeys + "0000000000000001-00000001"
	for suffix, name := range map[string]string{"/0000": "chunk-1", commitName: "commit-1.json"} {
		data, err := os.ReadFile(filepath.Join("testdata", name))
		must(t, err)
		must(t, s.term.Put(t.Context(), key+suffix, data))
	}
	expect(t, s, 12, []byte("the state\n"))
	must(t, s.term.Put(t.Context(), key+commitName, []byte(`{"format": 2}`)))
	if _, err := s.Restore(t.Context(), nil); !fault.IsInput(err) {
		t.Errorf("a later format gave %v", err)
	}
}

func TestSavedModels(t *testing.T) {
	s := newStore(t)
	for _, size := range []int{10, 2*chunkBytes + 1, inlineBytes + 1} {
		pointer, err := s.SaveModel(t.Context(), noise(1, size))
		must(t, err)
		if got, err := LoadModel(t.Context(), s.job, pointer); err != nil || !bytes.Equal(got, noise(1, size)) {
			t.Errorf("a model of %d bytes came back as %d, with %v", size, len(got), err)
		}
		must(t, errors.Join(s.term.DeleteAll(t.Context(), modelKeys), os.RemoveAll(s.dir)))
		if _, err := LoadModel(t.Context(), s.job, pointer); !fault.IsInput(err) {
			t.Errorf("a lost model of %d bytes gave %v", size, err)
		}
	}
}

// A blockedState is written only once it is closed.
type blockedState chan struct{}

func (b blockedState) WriteTo(w io.Writer) (int64, error) {
	<-b
	return strings.NewReader("state").WriteTo(w)
}

func TestTheSaverNeverHoldsTheFitUpAndRestsAfterACostlySave(t *testing.T) {
	s := newStore(t)
	saver, blocked, snapshots := NewSaver(s, 0), make(blockedState), 0
	offer := func() {
		saver.Offer(t.Context(), Counters{Rounds: 7, Taken: time.Now()}, func() io.WriterTo { snapshots++; return blocked })
	}
	const cost = 200 * time.Millisecond
	for start := time.Now(); time.Since(start) < cost; time.Sleep(time.Millisecond) {
		offer()
	}
	close(blocked)
	clustertest.Eventually(t, "the checkpoint", func() bool { offer(); return !saver.Saved().IsZero() })
	saver.Stop()
	if snapshots != 1 {
		t.Errorf("took %d snapshots, want 1", snapshots)
	}
	expect(t, s, 7, []byte("state"))
}
