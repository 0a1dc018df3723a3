package ingest

import (
	"bufio"
	"context"
	"fmt"
	"strings"

	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
)

// spilledData is the design.DataSet of a conversion.
type spilledData struct {
	ctx context.Context
	*conversion
}

func (d spilledData) Profile(s *design.Setup) (*design.Reading, error) {
	if len(d.index.batches) > 0 {
		err := d.folder.Remove(d.ctx, func(name string) bool {
			return strings.HasPrefix(name, d.workPrefix) && strings.HasSuffix(name, ".rows")
		})
		if err != nil {
			return nil, err
		}
	}
	total := profile.New(s.Recipe.Names, &s.Rules)
	err := d.scan(d.ctx,
		func(int) scanTask { return scanTask{Recipe: s.Recipe, Rules: &s.Rules} },
		func(r *scanResult, origin table.Origin) { total.Merge(r.Profile, origin) })
	return &design.Reading{Profile: total, Unlabeled: d.unlabeled, Totals: d.totals}, err
}

func (d spilledData) part(t design.Part, i int) *partTask {
	t.Number = i
	return &partTask{Part: t, Pieces: d.index.pieces(t.Plan.Part(i)), Folder: d.folder, Tiles: d.tiles}
}

func (d spilledData) Survey(t design.Part, merge func(*design.Survey)) error {
	return d.run(d.ctx, stage{
		count: t.Plan.Parts(),
		task:  func(i int) task { return task{Survey: d.part(t, i)} },
		use:   func(_ int, r *result) error { merge(r.Survey); return nil },
	})
}

func (d spilledData) Pack(t design.Part, total *pack.Summary) error {
	summaries := make([]string, t.Plan.Parts())
	return d.run(d.ctx, stage{
		count: len(summaries),
		work:  func(int) int64 { return d.meter.total / int64(len(summaries)) },
		task: func(i int) task {
			summaries[i] = d.workPath("summary")
			part := d.part(t, i)
			part.Summary = summaries[i]
			return task{Pack: part}
		},
		use: func(i int, _ *result) error {
			f, err := storage.Open(d.ctx, summaries[i])
			if err != nil {
				return fmt.Errorf("%w; every process of a job must share the shard folder", err)
			}
			defer f.Close()
			section := f.Section(0)
			defer section.Close()
			return total.AbsorbEncoded(bufio.NewReader(section))
		},
	})
}
