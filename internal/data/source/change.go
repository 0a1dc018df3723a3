package source

import (
	"context"
	"time"

	"github.com/ppgd/ppgd/internal/fault"
)

// A stamp is what shows, without reading it, that a file has been written to.
type stamp struct {
	size     int64
	modified time.Time
}

func compare(name string, before, after stamp) error {
	const advice = "while it was being read; run again once it is complete"
	if before.size != after.size {
		return fault.Inputf("%s changed from %d to %d bytes %s", name, before.size, after.size, advice)
	}
	if !before.modified.Equal(after.modified) {
		return fault.Inputf("%s was written to %s", name, advice)
	}
	return nil
}

// Watch notes the state of the files that Find gave for some inputs. The function that it returns fails if one
// of them has since changed, as the rows read from it may then be too few, or a mixture of two versions.
//
// It finds the files again in the same way, which takes one request for a thousand objects of a bucket.
func Watch(inputs []string, files []*File) func(context.Context) error {
	var watched []File
	for _, f := range files {
		// A shard has a checksum, and a pipe has no state to compare.
		if !f.Pipe && f.Format != Shards {
			watched = append(watched, *f)
		}
	}
	return func(ctx context.Context) error {
		now := map[string]stamp{}
		for _, input := range inputs {
			// An input that is no longer found shows below, by the name of its file.
			found, err := find(ctx, input)
			if err != nil && !fault.IsInput(err) {
				return err
			}
			for _, f := range found {
				now[f.Path] = stamp{f.Size, f.Modified}
			}
		}
		for _, f := range watched {
			after, ok := now[f.Path]
			if !ok {
				return fault.Inputf("%s was moved or deleted while it was being read; run again once the data is complete", f.Name)
			}
			if err := compare(f.Name, stamp{f.Size, f.Modified}, after); err != nil {
				return err
			}
		}
		return nil
	}
}
