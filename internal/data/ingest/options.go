package ingest

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/format/delimited"
	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// Options are the data flags. Each JSON key is the flag's name, and a zero value asks for the default.
type Options struct {
	Label    string   `json:"label,omitempty"`
	Weight   string   `json:"weight,omitempty"`
	Offset   string   `json:"offset,omitempty"`
	Exposure string   `json:"exposure,omitempty"`
	Drop     []string `json:"drop,omitempty"`
	// At most one of these names the column that makes the folds.
	FoldColumn string `json:"fold-column,omitempty"`
	TimeColumn string `json:"time-column,omitempty"`
	// MapLabel holds items like "FROM:TO".
	MapLabel []string `json:"map-label,omitempty"`

	// Phenotypes names the table of labels and covariates for PLINK data. It is data and no setting, so a job knows
	// it by its content, and it has no key.
	Phenotypes string `json:"-"`

	Categorical       []string `json:"categorical,omitempty"`
	Hash              []string `json:"hash,omitempty"`
	Numeric           []string `json:"numeric,omitempty"`
	Text              []string `json:"text,omitempty"`
	HashBuckets       int      `json:"hash-buckets,omitempty"`
	Missing           []string `json:"missing,omitempty"`
	NotMissing        []string `json:"not-missing,omitempty"`
	NoImpute          bool     `json:"no-impute,omitempty"`
	NoMissingFeatures bool     `json:"no-missing-features,omitempty"`

	Bins   []string `json:"bins,omitempty"`
	Spline []string `json:"spline,omitempty"`
	// Interact holds items like "A:B".
	Interact []string `json:"interact,omitempty"`

	Format              string `json:"input-format,omitempty"`
	Encoding            string `json:"encoding,omitempty"`
	Separator           string `json:"separator,omitempty"`
	Decimal             string `json:"decimal,omitempty"`
	Quote               string `json:"quote,omitempty"`
	Header              bool   `json:"header,omitempty"`
	NoHeader            bool   `json:"no-header,omitempty"`
	SkipRows            int    `json:"skip-rows,omitempty"`
	HeaderRows          int    `json:"header-rows,omitempty"`
	KeepRepeatedHeaders bool   `json:"keep-repeated-headers,omitempty"`

	ShardRows int64 `json:"shard-rows,omitempty"`

	temporary    bool
	firstEdition bool
	resumable    bool
}

// Edition counts the changes to what a conversion makes of the same files under the same flags. A job records
// it, so that a later release can give the job the shards that it began with.
//
// Edition 1 added the guesses at row counters, padded codes, levels such as "NA", further header lines and
// plain quotes, the features that mark missing numbers, and lists of the indices that occur.
const Edition = 1

// InEdition returns the options that convert as an earlier Edition did.
func InEdition(o Options, edition int) Options {
	o.firstEdition = edition == 0
	return o
}

// Canonical returns the options with each list sorted and free of repeats, which changes no result.
func Canonical(o Options) Options {
	for _, list := range []*[]string{&o.Drop, &o.MapLabel, &o.Categorical, &o.Hash, &o.Numeric, &o.Text, &o.Missing, &o.NotMissing, &o.Bins, &o.Spline, &o.Interact} {
		*list = slices.Compact(slices.Sorted(slices.Values(*list)))
	}
	return o
}

// Temporary returns the options for shards that need not survive a power cut, which saves waiting for the disk.
func Temporary(o Options) Options {
	o.temporary = true
	return o
}

// Validate makes the checks that need no data.
func (o *Options) Validate() error {
	if _, err := o.hints(); err != nil {
		return err
	}
	if _, err := o.labelMap(); err != nil {
		return err
	}
	for _, word := range o.NotMissing {
		if slices.Contains(o.Missing, word) {
			return fault.Inputf("--missing and --not-missing both name %s", table.Quote(word))
		}
		if cell.Reclaimed([]string{word}) == nil && (word != plink.Missing || o.Phenotypes == "") {
			return fault.Inputf("--not-missing takes words that would otherwise be missing among categories, such as NA or null, and not %s", table.Quote(word))
		}
	}
	switch {
	case o.ShardRows < 0:
		return fault.Inputf("--shard-rows must be positive, not %d", o.ShardRows)
	case o.HashBuckets < 0 || o.HashBuckets > schema.MaxFeatures:
		return fault.Inputf("--hash-buckets must be from 1 to %d, not %d", schema.MaxFeatures, o.HashBuckets)
	}
	return nil
}

var separatorNames = map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}

func (o *Options) hints() (source.Hints, error) {
	h := source.Hints{Format: source.Format(o.Format), Encoding: o.Encoding, SkipLines: o.SkipRows}
	h.Hints = delimited.Hints{
		Quote: o.Quote, Header: o.Header, NoHeader: o.NoHeader, Missing: o.Missing,
		HeaderRows: o.HeaderRows, KeepRepeats: o.KeepRepeatedHeaders, FirstEdition: o.firstEdition,
	}
	h.Names = slices.Concat([]string{o.Label, o.Weight, o.Offset, o.Exposure, o.FoldColumn, o.TimeColumn}, o.Drop, o.Categorical, o.Hash, o.Numeric, o.Text, o.Bins, o.Spline)
	separator := o.Separator
	if named, ok := separatorNames[separator]; ok {
		separator = named
	}
	switch {
	case !slices.Contains([]source.Format{"", source.CSV, source.LIBSVM, source.Parquet, source.Arrow}, h.Format):
		return h, fault.Inputf("--input-format must be csv, libsvm, parquet or arrow, not %q", o.Format)
	case o.Encoding != "" && plaintext.LookupEncoding(o.Encoding) == nil:
		return h, fault.Inputf("--encoding %q is unknown; use a name like windows-1252, latin1, shift_jis, gbk or utf-16le", o.Encoding)
	case len(separator) > 1 || strings.ContainsAny(separator, "\"\r\n.+-eE0123456789"):
		return h, fault.Inputf("--separator must be tab, space, or one ASCII character that no number holds, not %q", o.Separator)
	case o.Decimal != "" && o.Decimal != "." && o.Decimal != ",":
		return h, fault.Inputf("--decimal must be . or , and not %q", o.Decimal)
	case !slices.Contains([]string{"", delimited.QuoteDouble, delimited.QuoteBackslash, delimited.QuoteNone}, o.Quote):
		return h, fault.Inputf("--quote must be double, backslash or none, not %q", o.Quote)
	case o.Header && o.NoHeader:
		return h, fault.Inputf("--header and --no-header contradict each other")
	case o.HeaderRows > 0 && o.NoHeader:
		return h, fault.Inputf("--header-rows and --no-header contradict each other")
	case o.HeaderRows < 0:
		return h, fault.Inputf("--header-rows cannot be %d", o.HeaderRows)
	case o.SkipRows < 0:
		return h, fault.Inputf("--skip-rows cannot be %d", o.SkipRows)
	}
	if separator != "" {
		h.Separator = separator[0]
	}
	if o.Decimal != "" {
		h.Decimal = o.Decimal[0]
	}
	return h, nil
}

// choices returns the options that concern columns. Validate has refused a faulty MapLabel.
func (o *Options) choices() *design.Choices {
	labelMap, _ := o.labelMap()
	return &design.Choices{Drop: o.Drop, LabelMap: labelMap, Rules: profile.Rules{
		Label: o.Label, Weight: o.Weight, Offset: o.Offset, Exposure: o.Exposure, Categorical: o.Categorical, Hash: o.Hash, HashBuckets: o.HashBuckets,
		Numeric: o.Numeric, Text: o.Text, Missing: o.Missing, NotMissing: o.NotMissing, NoImpute: o.NoImpute, NoMissingFeatures: o.NoMissingFeatures,
		FoldColumn: o.FoldColumn, TimeColumn: o.TimeColumn, FirstEdition: o.firstEdition,
	}, Derivations: design.Derivations{Bins: o.Bins, Spline: o.Spline, Interact: o.Interact}}
}

// labelMap returns the renamings of classes. In an item, a backslash makes the next colon plain.
func (o *Options) labelMap() (map[string]string, error) {
	classes := map[string]string{}
	for _, item := range o.MapLabel {
		sides := strings.Split(strings.ReplaceAll(item, `\:`, "\x00"), ":")
		if len(sides) != 2 {
			return nil, fault.Inputf(`--map-label takes FROM:TO, not %q; write a colon within a label as \:`, item)
		}
		for i, side := range sides {
			sides[i] = strings.TrimSpace(strings.ReplaceAll(side, "\x00", ":"))
		}
		// The new name stays as written, since only the data can tell whether "NA" is a class.
		sides[0] = cell.Class(sides[0], nil)
		if to, ok := classes[sides[0]]; ok && cell.Class(to, nil) != cell.Class(sides[1], nil) {
			return nil, fault.Inputf("--map-label maps %s twice", table.Quote(sides[0]))
		}
		classes[sides[0]] = sides[1]
	}
	return classes, nil
}

// flags returns the options that were given, by flag name, with any list sorted and joined by commas.
func (o Options) flags() map[string]string {
	// Strings, numbers and booleans always encode and decode.
	data, _ := json.Marshal(Canonical(o))
	var values map[string]json.RawMessage
	_ = json.Unmarshal(data, &values)
	flags := map[string]string{}
	for name, value := range values {
		var items []string
		if json.Unmarshal(value, &items) == nil || json.Unmarshal([]byte("["+string(value)+"]"), &items) == nil {
			flags[name] = strings.Join(items, ",")
		} else {
			flags[name] = string(value)
		}
	}
	return flags
}
