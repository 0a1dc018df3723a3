package cohort

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/cespare/xxhash/v2"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/storage"
)

// A tile is what a Transposition has for one block: the fills of its variants, their codes, and a checksum of both.
// Its file lives only as long as the conversion, and so has no version.
const fillBytes, checksumBytes = 8, 8

func checksum(fills []float64, codes []uint8) []byte {
	hash := xxhash.New()
	_, _ = hash.Write(arrow.GetBytes(fills)) // A hash cannot fail.
	_, _ = hash.Write(codes)
	return binary.LittleEndian.AppendUint64(nil, hash.Sum64())
}

func writeTile(out io.Writer, fills []float64, codes []uint8) error {
	for _, part := range [][]byte{arrow.GetBytes(fills), codes, checksum(fills, codes)} {
		if _, err := out.Write(part); err != nil {
			return err
		}
	}
	return nil
}

func readTile(ctx context.Context, path string, offset int64, fills []float64, codes []uint8) error {
	f, err := storage.Open(ctx, path)
	if err != nil {
		return fmt.Errorf("%w; every process of a job must share the shard folder", err)
	}
	defer f.Close()
	in, sum := f.Section(offset), make([]byte, checksumBytes)
	defer in.Close()
	for _, part := range [][]byte{arrow.GetBytes(fills), codes, sum} {
		if _, err := io.ReadFull(in, part); err != nil {
			return fmt.Errorf("read %s: %w", storage.Redact(path), err)
		}
	}
	if !slices.Equal(sum, checksum(fills, codes)) {
		return errors.New("a temporary file of the conversion is damaged")
	}
	return nil
}

// Tiles lists the files of all the Transpositions of a plan.
type Tiles struct {
	// First is the feature of the first variant. The table's features from First on move up to make room.
	First int
	// File i holds Variants[i] variants, which follow those of the file before it.
	Paths    []string
	Variants []int
}

// Sink returns a sink that adds its genotypes to each block of a plan, and hands it on. They are held in room.
func (t *Tiles) Sink(ctx context.Context, plan pack.Plan, room *packed.Genotypes, next pack.Sink) pack.Sink {
	room.Features = room.Features[:0]
	for _, n := range t.Variants {
		for range n {
			room.Features = append(room.Features, uint32(t.First+len(room.Features)))
		}
	}
	return &tileSink{next, ctx, t, plan, room}
}

type tileSink struct {
	pack.Sink
	ctx   context.Context
	tiles *Tiles
	plan  pack.Plan
	room  *packed.Genotypes
}

func (s *tileSink) Add(b *packed.Block) error {
	// The tiles before this block's take so many bytes for each variant, and so many more.
	var variantBytes, otherBytes int64
	for first, end := range s.plan.Blocks() {
		if first < b.FirstRow {
			variantBytes, otherBytes = variantBytes+fillBytes+int64(packed.CodeBytes(int(end-first))), otherBytes+checksumBytes
		}
	}
	g, columnBytes := s.room, packed.CodeBytes(b.Rows())
	g.Fills = slices.Grow(g.Fills[:0], len(g.Features))[:len(g.Features)]
	g.Codes = slices.Grow(g.Codes[:0], len(g.Features)*columnBytes)[:len(g.Features)*columnBytes]
	done := 0
	for i, n := range s.tiles.Variants {
		err := readTile(s.ctx, s.tiles.Paths[i], int64(n)*variantBytes+otherBytes, g.Fills[done:][:n], g.Codes[done*columnBytes:][:n*columnBytes])
		if err != nil {
			return err
		}
		done += n
	}
	whole := *b
	for _, features := range packed.FeatureLists(&whole) {
		*features = slices.Clone(*features)
		for k, j := range *features {
			if int(j) >= s.tiles.First {
				(*features)[k] += uint32(len(g.Features))
			}
		}
	}
	whole.Genotypes = *g
	return s.Sink.Add(&whole)
}
