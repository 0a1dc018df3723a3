package cohort

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/storage"
)

// Beds are the files of calls, with their variants numbered in one sequence.
type Beds struct {
	Files []*source.File
	// Firsts holds the number of each file's first variant.
	Firsts  []int
	Samples int
}

func (b *Beds) fileOf(variant int) int { return sort.SearchInts(b.Firsts, variant+1) - 1 }

// readBytes is the most that is read at once: enough to repay a request to a bucket.
const readBytes = 8 << 20

// extract returns the Codes of packed.Genotypes for some variants, in each of some blocks of samples. The samples ascend.
func (b *Beds) extract(ctx context.Context, picks []plink.Pick, blocks [][]uint32) ([][]uint8, error) {
	last := blocks[len(blocks)-1]
	stride, skipped := plink.VariantBytes(b.Samples), blocks[0][0]&^3
	width := plink.VariantBytes(int(last[len(last)-1]-skipped) + 1)
	codes, gathers := make([][]uint8, len(blocks)), make([]plink.Gather, len(blocks))
	for i, samples := range blocks {
		codes[i], gathers[i] = make([]uint8, len(picks)*packed.CodeBytes(len(samples))), plink.NewGather(samples, skipped)
	}
	open := make([]storage.File, len(b.Files))
	defer func() {
		for _, f := range open {
			if f != nil {
				_ = f.Close()
			}
		}
	}()
	var buffer []byte
	for k := 0; k < len(picks); {
		first := picks[k].Variant
		file, n := b.fileOf(first), 1
		// Variants that follow one another come in one read, unless most of it would be other samples.
		for k+n < len(picks) && picks[k+n].Variant == first+n && b.fileOf(first+n) == file && 2*width > stride && int64(n)*stride < readBytes {
			n++
		}
		err := ctx.Err()
		if open[file] == nil && err == nil {
			open[file], err = b.Files[file].Open(ctx)
		}
		if err != nil {
			return nil, err
		}
		size := int(int64(n-1)*stride + width)
		buffer = slices.Grow(buffer[:0], size+plink.Slack)[:size+plink.Slack]
		if _, err := open[file].ReadAt(buffer[:size], plink.HeaderBytes+int64(first-b.Firsts[file])*stride+int64(skipped/4)); err != nil {
			return nil, fmt.Errorf("read %s: %w", b.Files[file].Name, err)
		}
		for i, gather := range gathers {
			columnBytes := packed.CodeBytes(len(blocks[i]))
			for v, pick := range picks[k : k+n] {
				gather.Copy(codes[i][(k+v)*columnBytes:], buffer[int64(v)*stride:], pick.Swapped)
			}
		}
		k += n
	}
	return codes, nil
}
