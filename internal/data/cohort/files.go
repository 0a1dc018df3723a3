// Package cohort reads PLINK data: one or more sets that hold different variants of the same samples, and a table
// of their phenotypes.
//
// The table, put into the order of the samples, goes the way of any other. The calls go around it: a Transposition
// cuts a range of variants into one tile for each block of rows, and Tiles adds those to the table's blocks. So they
// are read once, in the order of their file, and never take more than two bits.
package cohort

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
)

// Files are those of a cohort.
type Files struct {
	sets []set
	// phenotypes is nil where the .fam file is the table.
	phenotypes *source.File
}

type set struct{ bed, bim, fam *source.File }

// companions end the names of what PLINK writes beside a .bed file, and a folder or a glob takes in.
var companions = []string{".bim", ".fam", ".log", ".nosex", ".hh"}

// Find returns the cohort that some files make up, or nil if none is a PLINK .bed file. Phenotypes may be empty.
func Find(ctx context.Context, files []*source.File, phenotypes string) (*Files, error) {
	found := &Files{}
	var others []*source.File
	for _, f := range files {
		s, err := setOf(ctx, f)
		switch {
		case err != nil:
			return nil, err
		case s.bed != nil:
			found.sets = append(found.sets, s)
		case !slices.Contains(companions, extension(f)):
			others = append(others, f)
		}
	}
	if found.sets == nil {
		if phenotypes != "" {
			return nil, fault.Inputf("--phenotypes goes with a PLINK .bed file, and %s is not one", files[0].Name)
		}
		return nil, nil
	}
	if phenotypes != "" {
		tables, err := source.Find(ctx, []string{phenotypes})
		if err != nil {
			return nil, fault.Inputf("--phenotypes: %w", err)
		}
		if found.phenotypes = tables[0]; len(tables) > 1 || tables[0].Pipe || tables[0].Format == source.Shards {
			return nil, fault.Inputf("--phenotypes is %s; it takes one file, and no pipe", storage.Redact(phenotypes))
		}
	}
	for _, f := range others {
		if found.phenotypes == nil || f.Path != found.phenotypes.Path {
			return nil, fault.Inputf("%s cannot be read together with the PLINK file %s; name only the .bed files, and give a table of labels and covariates to --phenotypes",
				f.Name, found.sets[0].bed.Name)
		}
	}
	return found, nil
}

func extension(f *source.File) string {
	location, _ := storage.SplitQuery(f.Path)
	return path.Ext(location)
}

// setOf returns the zero set for any file but a PLINK .bed. A table of genomic intervals has that ending too, but
// neither the first bytes nor a .bim file beside it.
func setOf(ctx context.Context, f *source.File) (s set, err error) {
	if f.Pipe || f.Format == source.Shards || extension(f) != ".bed" {
		return s, nil
	}
	head, err := readHead(ctx, f, plink.HeaderBytes)
	if err != nil {
		return s, err
	}
	if s.bim, err = beside(ctx, f, ".bim"); err != nil {
		if fault.IsInput(err) && !strings.HasPrefix(string(head), plink.Magic) {
			err = nil
		}
		return set{}, err
	}
	if flaw := plink.HeaderFlaw(head); flaw != "" {
		return s, fault.Inputf("%s: %s", f.Name, flaw)
	}
	s.bed = f
	s.fam, err = beside(ctx, f, ".fam")
	return s, err
}

// readHead returns the start of a file, up to a size.
func readHead(ctx context.Context, f *source.File, size int64) ([]byte, error) {
	stored, err := f.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	head := make([]byte, min(f.Size, size))
	if len(head) > 0 {
		_, err = stored.ReadAt(head, 0)
	}
	return head, err
}

// beside returns the file that has a .bed file's name with another ending.
func beside(ctx context.Context, bed *source.File, ending string) (*source.File, error) {
	location, query := storage.SplitQuery(bed.Path)
	f := &source.File{Path: strings.TrimSuffix(location, ".bed") + ending + query, Name: strings.TrimSuffix(bed.Name, ".bed") + ending}
	entry, err := storage.Stat(ctx, f.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Inputf("%s: no such file; %s needs its .bim and .fam files beside it", f.Name, bed.Name)
	}
	f.Size, f.Modified = entry.Size, entry.Modified
	return f, err
}

// Implied returns the files that are read beside the .bed files. There are none for nil.
func (f *Files) Implied() []*source.File {
	if f == nil {
		return nil
	}
	var files []*source.File
	for _, s := range f.sets {
		files = append(files, s.bim, s.fam)
	}
	if f.phenotypes != nil {
		files = append(files, f.phenotypes)
	}
	return files
}
