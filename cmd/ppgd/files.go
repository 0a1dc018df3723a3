package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
)

// loadModel reads the model at a path or URL.
func loadModel(ctx context.Context, path string) (*model.Model, error) {
	return load(ctx, path, model.Read)
}

// load parses a small file at a path or URL, and names it in any error.
func load[T any](ctx context.Context, path string, parse func(io.Reader) (T, error)) (parsed T, err error) {
	data, err := storage.ReadFile(ctx, path)
	if err != nil {
		return parsed, blamePath(err)
	}
	if parsed, err = parse(bytes.NewReader(data)); err != nil {
		return parsed, fmt.Errorf("%s: %w", storage.Redact(path), err)
	}
	return parsed, nil
}

// blamePath marks the errors that only another path will mend.
func blamePath(err error) error {
	for _, cause := range []error{fs.ErrNotExist, fs.ErrPermission, syscall.EISDIR, syscall.ENOTDIR} {
		if errors.Is(err, cause) {
			return fault.Inputf("%w", err)
		}
	}
	return err
}

// writeResult sends what write produces to stdout or, if out names one, to a file that appears whole
// or not at all. It will not replace one of the command's inputs.
func writeResult(cmd *cobra.Command, out string, inputs []string, write func(io.Writer) error) error {
	if out == "" || out == "-" {
		return write(cmd.OutOrStdout())
	}
	for _, input := range inputs {
		if sameFile(out, input) {
			return fault.Inputf("--out is %s, which is also an input; choose another name", storage.Redact(out))
		}
	}
	file, err := storage.Create(cmd.Context(), out)
	if err != nil {
		return blamePath(err)
	}
	defer file.Abort()
	if err := write(file); err != nil {
		return err
	}
	return blamePath(file.Commit())
}

func sameFile(a, b string) bool {
	aInfo, aErr := os.Stat(a)
	bInfo, bErr := os.Stat(b)
	return a == b || aErr == nil && bErr == nil && os.SameFile(aInfo, bInfo)
}

func logRemarks(remarks ingest.Remarks) {
	logNotices(remarks.Notices)
	for _, warning := range remarks.Warnings {
		slog.Warn(warning)
	}
}
