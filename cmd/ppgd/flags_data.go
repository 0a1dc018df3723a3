package main

import (
	"github.com/spf13/pflag"

	"github.com/ppgd/ppgd/internal/data/ingest"
)

// dataFlags say how files are read and how their columns become features.
type dataFlags struct{ given ingest.Options }

// register adds every data flag, for a command that decides a schema.
func (f *dataFlags) register(flags *pflag.FlagSet) {
	o := &f.given
	flags.StringVar(&o.Label, "label", "", "the `COL` to predict: a name, or a position from 1 where there is no header (default: label, target, class or y, else the last)")
	flags.StringSliceVar(&o.Drop, "drop", nil, "leave out these `COLS`")
	flags.StringSliceVar(&o.Categorical, "categorical", nil, "read these `COLS` as categories, or the label as classes, whatever they hold")
	flags.StringSliceVar(&o.Hash, "hash", nil, "encode these `COLS` by hashing, for very many levels")
	flags.StringSliceVar(&o.Numeric, "numeric", nil, "keep these `COLS` as numbers, though they look like row counters or codes")
	flags.StringSliceVar(&o.Text, "text", nil, "make features of the words and word pairs in these `COLS`")
	flags.IntVar(&o.HashBuckets, "hash-buckets", 0, "give each hashed column `N` features (default 65536)")
	flags.BoolVar(&o.NoImpute, "no-impute", false, "refuse missing features instead of filling them in")
	flags.BoolVar(&o.NoMissingFeatures, "no-missing-features", false, "add no features like income=(missing) for columns of numbers")
	flags.StringSliceVar(&o.NotMissing, "not-missing", nil, "read these `WORDS` as classes and levels, such as NA for North America")
	flags.StringSliceVar(&o.Bins, "bins", nil, "add steps like age>40 for these `COLS`, at up to 31 quantiles")
	flags.StringSliceVar(&o.Spline, "spline", nil, "add a cubic spline for each of these `COLS`")
	flags.StringSliceVar(&o.Interact, "interact", nil, "add the products of two columns' features, written `A:B`; can be repeated")
	flags.StringVar(&o.FoldColumn, "fold-column", "", "keep the rows with one value of this `COL`, such as a customer, in one fold")
	flags.StringVar(&o.TimeColumn, "time-column", "", "score each fold on rows that are later by this `COL` of dates or numbers than those it was fitted to")
	flags.Int64Var(&o.ShardRows, "shard-rows", 0, "put `N` rows in each shard (default: by the data's size)")
	f.registerShared(flags)
}

// registerReading adds the flags of a command that reads data under a model's schema.
func (f *dataFlags) registerReading(flags *pflag.FlagSet) {
	flags.StringVar(&f.given.Label, "label", "", "the `COL` that holds the label (default: as in training)")
	f.registerShared(flags)
}

func (f *dataFlags) registerShared(flags *pflag.FlagSet) {
	o := &f.given
	flags.StringVar(&o.Phenotypes, "phenotypes", "", "the `FILE` of labels and covariates for PLINK data, joined by FID and IID (default: the label of the .fam file)")
	flags.StringVar(&o.Weight, "weight", "", "the `COL` of row weights")
	flags.StringVar(&o.Offset, "offset", "", "the `COL` that is added to each row's margin")
	flags.StringVar(&o.Exposure, "exposure", "", "the `COL` of time or size at risk, whose logarithm is added to each row's margin")
	flags.StringArrayVar(&o.MapLabel, "map-label", nil, "read one label as another, written `FROM:TO`; can be repeated")
	flags.StringSliceVar(&o.Missing, "missing", nil, "also read these `WORDS` as missing, such as unknown,-999")
	flags.StringVar(&o.Format, "input-format", "", "read files as this `FORMAT`: csv, libsvm, parquet or arrow (default: by content)")
	flags.StringVar(&o.Encoding, "encoding", "", "the `NAME` of the text's code page, such as windows-1252 (default: by content)")
	flags.StringVar(&o.Separator, "separator", "", "the `CHAR` between fields, or tab or space (default: by content)")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK`, . or , with the other between thousands (default: by content)")
	flags.StringVar(&o.Quote, "quote", "", "the `STYLE` of quotes within quotes: double, backslash or none (default: by content)")
	flags.BoolVar(&o.Header, "header", false, "the first line of a table names its columns (default: by content)")
	flags.BoolVar(&o.NoHeader, "no-header", false, "the first line of a table is a row")
	flags.IntVar(&o.HeaderRows, "header-rows", 0, "the header has `N` lines: the names, then units or descriptions (default: by content)")
	flags.BoolVar(&o.KeepRepeatedHeaders, "keep-repeated-headers", false, "a later line that equals the header is a row")
	flags.IntVar(&o.SkipRows, "skip-rows", 0, "pass over the first `N` lines of each text file")
}

func (f *dataFlags) options() (ingest.Options, error) { return f.given, f.given.Validate() }
