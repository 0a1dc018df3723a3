package ingest

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"

	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/storage"
)

// A conversion names its work files in an order that the files and the options fix. So one that starts
// over in the same folder sends the same tasks, and a task that finds its work done only returns the result.

// Resumable returns the options for a conversion that goes on where an interrupted one stopped. Its folder
// must be used for no other files or options, and its executor must not be Local.
func Resumable(o Options) Options {
	o.resumable = true
	return o
}

// resumablePrefix keeps the work files of different releases apart.
var resumablePrefix = fmt.Sprintf("%s/resumable-%d.%d", folder.Work, Edition, taskVersion)

// output returns the last file that a task writes, or "" for one that is cheap to repeat.
func (t *task) output() string {
	switch {
	case t.Scan != nil:
		return t.Scan.Spill
	case t.Pack != nil:
		return t.Pack.Summary
	case t.Transpose != nil:
		return t.Transpose.Spill
	}
	return ""
}

// runOnce is run, with the result of a resumable task kept beside its output.
func (t *task) runOnce(ctx context.Context, threads int) (*result, error) {
	output := t.output()
	if !t.Resumable || output == "" {
		return t.run(ctx, threads)
	}
	receipt := storage.Extend(output, ".done")
	if saved, err := storage.ReadFile(ctx, receipt); err == nil {
		r := &result{}
		if _, err := storage.Stat(ctx, output); err == nil && gob.NewDecoder(bytes.NewReader(saved)).Decode(r) == nil {
			return r, nil
		}
	}
	r, err := t.run(ctx, threads)
	if err != nil || r.Scan != nil && r.Scan.Problem != nil {
		return r, err
	}
	var encoded bytes.Buffer
	if err := errors.Join(gob.NewEncoder(&encoded).Encode(r), makeDurable(output)); err != nil {
		return nil, err
	}
	return r, storage.WriteFile(ctx, receipt, encoded.Bytes())
}

// makeDurable keeps a power cut from leaving a receipt for a file that never reached the disk.
func makeDurable(path string) error {
	if storage.IsURL(path) {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}
