package coordinator

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
)

// probeBytes is the room that an output must have at the start. A model's size is not known until the end,
// but this holds a usual one, of several hundred features.
const probeBytes = 64_000

func pathModelName(point int) string { return fmt.Sprintf("model-%03d.json", point) }

// removePathModels removes the models that an earlier path left past the end of this one.
func removePathModels(ctx context.Context, dir string, points int) error {
	entries, err := storage.List(ctx, dir)
	for _, entry := range entries {
		var point int
		_, _ = fmt.Sscanf(entry.Name, "model-%d.json", &point) // Another name leaves it at 0.
		if point > points && entry.Name == pathModelName(point) {
			err = errors.Join(err, storage.Remove(ctx, storage.Join(dir, entry.Name)))
		}
	}
	return err
}

func (c *coordinator) checkOutputs(ctx context.Context) error {
	if c.Trace == c.Out {
		return fault.Inputf("--trace and --out are both %s: give each a file of its own", storage.Redact(c.Out))
	}
	inputs := []string{c.Options.Phenotypes}
	for _, input := range slices.Concat(c.Data, c.Validation) {
		set := strings.TrimSuffix(input, ".bed")
		inputs = append(inputs, input, set+".bed", set+".bim", set+".fam")
	}
	for _, input := range inputs {
		if sameFile(input, c.Out) || sameFile(input, c.Trace) {
			return fault.Inputf("%s is both an input and an output: give --out and --trace other files", input)
		}
	}
	if err := writable(ctx, "--out", c.Out); err != nil {
		return err
	}
	c.outAtStart, _ = storage.Stat(ctx, c.Out) // It need not exist.
	if c.Trace != "" {
		if err := writable(ctx, "--trace", c.Trace); err != nil {
			return err
		}
	}
	if c.PathOut == "" {
		return nil
	}
	if c.Spec.Lambda != nil && c.Spec.Path == 0 && c.Spec.CV == nil && len(c.Validation) == 0 {
		return fault.Inputf("--path-out needs a path: give --path N, or leave out --lambda")
	}
	return writable(ctx, "--path-out", storage.Join(c.PathOut, pathModelName(0)))
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}

// writable tries to write beside a location, without touching what is there.
func writable(ctx context.Context, flag, location string) error {
	if storage.IsURL(location) {
		// A bucket refuses a write only on commit. Its errors may pass, so they are not bad input.
		// The name is this process's own, as buckets limit the rate of writes to one name.
		probe := storage.Extend(location, ".probe-"+uniqueName())
		if err := storage.WriteFile(ctx, probe, nil); err != nil {
			return err
		}
		_ = storage.Remove(ctx, probe) // The right to write is enough for a job.
		return nil
	}
	if info, err := os.Stat(location); err == nil && info.IsDir() {
		return fault.Inputf("%s %s is a folder: give a file name", flag, location)
	} else if err == nil && !info.Mode().IsRegular() {
		return nil
	}
	err := probeDisk(ctx, location)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		return fmt.Errorf("%s has no room for even %s: %w", flag, human.Bytes(probeBytes), err)
	}
	return fault.Inputf("%s %s cannot be written: %w", flag, location, err)
}

// probeDisk writes real bytes, since neither quotas nor network disks show in a count of free blocks.
func probeDisk(ctx context.Context, location string) error {
	file, err := storage.CreateScratch(ctx, location)
	if err != nil {
		return err
	}
	defer file.Abort()
	// Zeros would take no room on a disk that compresses.
	noise := make([]byte, probeBytes)
	_, _ = rand.Read(noise) // It never fails.
	if _, err := file.Write(noise); err != nil {
		return err
	}
	return file.Sync()
}

// uniqueName has 50 random bits.
func uniqueName() string { return strings.ToLower(rand.Text()[:10]) }

// outWasReplaced tells whether Out has been written since this process started.
func (c *coordinator) outWasReplaced(ctx context.Context) bool {
	now, err := storage.Stat(ctx, c.Out)
	return err == nil && (now.Size != c.outAtStart.Size || !now.Modified.Equal(c.outAtStart.Modified))
}

// rescue saves a model that did not reach Out in the first local folder that takes it, and adds to the
// error where that is.
func rescue(ctx context.Context, text []byte, cause error) error {
	here, _ := os.Getwd()
	home, _ := os.UserHomeDir()
	for _, dir := range []string{here, os.TempDir(), home} {
		path := filepath.Join(dir, "ppgd-model-"+uniqueName()+".json")
		if dir != "" && storage.WriteFile(ctx, path, text) == nil {
			// The cause is not wrapped, lest it be taken for a plain interruption and its text be dropped.
			return fmt.Errorf("%s; the model is saved as %s instead", cause.Error(), path)
		}
	}
	return fmt.Errorf("%w; nor could the model be saved in the current, the temporary or the home folder", cause)
}
