package shard

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"github.com/cespare/xxhash/v2"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
)

func spell(checksum uint64) string { return fmt.Sprintf("%016x", checksum) }

func describe(stem string, data []byte) Info {
	sum := spell(xxhash.Sum64(data))
	return Info{Name: stem + "-" + sum + ".arrow", Bytes: int64(len(data)), Checksum: sum}
}

// sealed is the manifest as stored, with the digest that guards it against damage.
type sealed struct {
	Kind string `json:"kind"`
	*Manifest
	Digest string `json:"digest"`
}

// EncodeManifest returns the content of a folder's manifest.json. Write that file last: a folder that
// has it counts as complete.
func EncodeManifest(m *Manifest) ([]byte, error) {
	data, err := json.MarshalIndent(sealed{Kind: packed.ManifestKind, Manifest: m, Digest: m.Digest()}, "", " ")
	return append(data, '\n'), err
}

// ReadManifest reads and checks the manifest of a folder, with its statistics.
func ReadManifest(ctx context.Context, dir string) (*Manifest, error) {
	m, err := ReadManifestOnly(ctx, dir)
	if err != nil {
		return nil, err
	}
	if err := readStats(ctx, dir, m); err != nil {
		return nil, err
	}
	return m, nil
}

// ReadManifestOnly leaves out the statistics, which take 20 bytes a feature. See [ScanStats].
func ReadManifestOnly(ctx context.Context, dir string) (*Manifest, error) {
	path := storage.Join(dir, packed.ManifestName)
	data, err := storage.ReadFile(ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Inputf("%s is not a shard folder: it has no %s; make one with ppgd shard", storage.Redact(dir), packed.ManifestName)
	} else if err != nil {
		return nil, err
	}
	stored := sealed{Manifest: &Manifest{}}
	err = json.Unmarshal(data, &stored)
	m := stored.Manifest
	if m.Format > Format {
		return nil, fault.Inputf("%s has format %d, and this ppgd reads up to format %d; use a newer ppgd", storage.Redact(path), m.Format, Format)
	}
	if err == nil {
		err = stored.check()
	}
	if err != nil {
		return nil, damaged(path, err)
	}
	return m, nil
}

func (s sealed) check() error {
	m := s.Manifest
	if s.Kind != packed.ManifestKind || m.Format < 1 || m.Schema == nil {
		return errors.New("it is not a manifest of shards")
	}
	if s.Digest != m.Digest() {
		return errors.New("its content does not match its digest")
	}
	if err := m.Schema.Validate(); err != nil {
		return err
	}
	if m.Features != m.Schema.Features() {
		return fmt.Errorf("it counts %d features, and its schema has %d", m.Features, m.Schema.Features())
	}
	var rows int64
	for _, info := range m.Shards {
		if !packed.IsDataName(info.Name) || info.FirstRow != rows || info.Rows <= 0 || info.Bytes <= 0 {
			return fmt.Errorf("its entry for %q is impossible", info.Name)
		}
		rows += info.Rows
	}
	if rows != m.Rows || !packed.IsDataName(m.StatsFile.Name) || m.StatsFile.Bytes <= 0 {
		return errors.New("its list of files is incomplete")
	}
	return nil
}

func damaged(path string, cause error) error {
	return fault.Inputf("%s is damaged: %w; restore it, or convert the data again", storage.Redact(path), cause)
}
