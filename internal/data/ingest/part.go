package ingest

import (
	"bufio"
	"context"

	"github.com/ppgd/ppgd/internal/data/cohort"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/storage"
)

// A partTask works on a part whose rows were spilled.
type partTask struct {
	design.Part
	Pieces []piece
	Folder folder.Folder
	// Tiles is nil unless the rows have genotypes.
	Tiles *cohort.Tiles
	// Summary is the path that packing writes its summary to.
	Summary string
}

func (t *partTask) survey(ctx context.Context, w *workspace) (*design.Survey, error) {
	return t.Survey(readPieces(ctx, &w.reader, t.Names, t.Pieces))
}

func (t *partTask) pack(ctx context.Context, w *workspace) error {
	sink := t.Folder.Sink(ctx, &w.encoder)
	if t.Tiles != nil {
		sink = t.Tiles.Sink(ctx, t.Plan, &w.genotypes, sink)
	}
	err := t.Pack(&w.packer, sink, readPieces(ctx, &w.reader, t.Names, t.Pieces))
	if err != nil {
		return err
	}
	out, err := storage.CreateScratch(ctx, t.Summary)
	if err != nil {
		return err
	}
	defer out.Abort()
	buffered := bufio.NewWriter(out)
	if err := w.packer.Summary.Encode(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	return out.Commit()
}
