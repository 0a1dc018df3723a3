package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

//go:embed cv.R
var script []byte

var families = map[string]string{"logistic": "binomial", "multinomial": "multinomial", "squared": "gaussian"}

// glmnet returns the fit of cv.glmnet to each training set. With a cache folder, it runs once for any
// script and data.
func glmnet(ctx context.Context, h *harness.Harness, cache, loss string, sets []*dataset.Set) ([]fit, error) {
	args, digest := []string{h.Path("cv.R"), families[loss]}, sha256.New()
	digest.Write(append([]byte(loss), script...))
	files := map[string][]byte{args[0]: script}
	for i, s := range sets {
		path := h.Path(fmt.Sprintf("train-%d.bin", i))
		args, files[path] = append(args, path), s.Binary()
		digest.Write(files[path])
	}
	saved := filepath.Join(cache, fmt.Sprintf("%x.jsonl", digest.Sum(nil)))
	out, err := os.ReadFile(saved)
	if cache == "" || err != nil {
		if out, err = runR(ctx, files, args); err == nil && cache != "" {
			err = os.WriteFile(saved, out, 0o600)
		}
	}
	fits, lines := make([]fit, len(sets)), json.NewDecoder(bytes.NewReader(out))
	for i := 0; i < len(fits) && err == nil; i++ {
		err = lines.Decode(&fits[i])
	}
	return fits, err
}

func runR(ctx context.Context, files map[string][]byte, args []string) ([]byte, error) {
	for path, content := range files {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			return nil, err
		}
	}
	cmd := exec.CommandContext(ctx, "Rscript", args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("running cv.glmnet: %w", err)
	}
	return out, nil
}
