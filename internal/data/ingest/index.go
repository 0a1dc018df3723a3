package ingest

import (
	"context"
	"sort"

	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/spill"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
)

// A rowIndex finds any row of the data set in the spill files.
type rowIndex struct {
	rows    int64
	batches []spilled
}

type spilled struct {
	path          string
	offset, first int64
}

func (x *rowIndex) add(path string, marks []spill.Mark) {
	for _, mark := range marks {
		x.batches = append(x.batches, spilled{path: path, offset: mark.Offset, first: x.rows})
		x.rows += int64(mark.Rows)
	}
}

// A piece is a run of rows in one spill file. It starts Skip rows into the batch at Offset.
type piece struct {
	Path               string
	Offset, Skip, Rows int64
}

// pieces returns where the rows from first up to end are.
func (x *rowIndex) pieces(first, end int64) []piece {
	var pieces []piece
	i := sort.Search(len(x.batches), func(i int) bool { return x.batches[i].first > first }) - 1
	for ; first < end; i++ {
		b, next := x.batches[i], end
		if i+1 < len(x.batches) {
			next = min(end, x.batches[i+1].first)
		}
		if len(pieces) == 0 || pieces[len(pieces)-1].Path != b.path {
			pieces = append(pieces, piece{Path: b.path, Offset: b.offset, Skip: first - b.first})
		}
		pieces[len(pieces)-1].Rows += next - first
		first = next
	}
	return pieces
}

func readPieces(ctx context.Context, reader *spill.Reader, names []string, pieces []piece) design.RowSource {
	return func(yield func(*table.Batch, int, int) error) error {
		reader.Start(names)
		for _, p := range pieces {
			if err := p.read(ctx, reader, yield); err != nil {
				return err
			}
		}
		return nil
	}
}

func (p piece) read(ctx context.Context, reader *spill.Reader, yield func(*table.Batch, int, int) error) error {
	f, err := storage.Open(ctx, p.Path)
	if err != nil {
		return err
	}
	defer f.Close()
	section := f.Section(p.Offset)
	defer section.Close()
	for p.Rows > 0 && ctx.Err() == nil {
		b, err := reader.Read(section)
		if err != nil {
			return err
		}
		to := min(int64(b.Rows), p.Skip+p.Rows)
		if err := yield(b, int(p.Skip), int(to)); err != nil {
			return err
		}
		p.Skip, p.Rows = 0, p.Rows-(to-p.Skip)
	}
	return ctx.Err()
}
