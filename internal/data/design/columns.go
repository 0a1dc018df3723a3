package design

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
)

// A Heading is the columns of one file.
type Heading struct {
	File   string
	Fields []table.Field
	// Positions counts the columns of a table without a header.
	Positions int
	// Typed tells that the format states its columns' types. Dates then names the dates and times, and a name
	// like "a.b" can be a member of a struct.
	Typed bool
	Dates []string
}

func (h Heading) names() []string {
	var names []string
	for _, f := range h.Fields {
		if f.Name != "" {
			names = append(names, f.Name)
		}
	}
	return names
}

// Has tells whether the file has a column of that name.
func (h Heading) Has(name string) bool {
	return name != "" && slices.ContainsFunc(h.Fields, func(f table.Field) bool { return f.Name == name })
}

func (h Heading) isSparse() bool { return slices.Contains(h.Fields, table.Field{Vector: true}) }

// Need checks that a flag names a column with one value a row.
func (h Heading) Need(flag, name string) error {
	if slices.Contains(h.Fields, table.Field{Name: name}) {
		return nil
	}
	if h.Has(name) {
		return fault.Inputf("--%s: column %s of %s has the type list or vector, and needs one value a row", flag, table.Quote(name), h.File)
	}
	advice := "it has " + table.QuoteList(h.names())
	if i := slices.IndexFunc(h.names(), func(other string) bool { return strings.EqualFold(other, strings.TrimSpace(name)) }); i >= 0 {
		advice = "did you mean " + table.Quote(h.names()[i]) + "?"
	} else if h.isSparse() {
		advice = "a LIBSVM file has only a label and its features"
	} else if h.Positions > 0 {
		advice = fmt.Sprintf("it has no header, so name a position from 1 to %d, or pass --header", h.Positions)
	} else if _, err := strconv.Atoi(name); err == nil {
		advice += "; pass --no-header if those are values"
	}
	return fault.Inputf("--%s: %s has no column %s; %s", flag, h.File, table.Quote(name), advice)
}

// CheckNames refuses a selected name that two columns have, or that a model file could not hold.
func (h Heading) CheckNames(selection table.Selection) error {
	seen := map[string]bool{}
	for _, f := range h.Fields {
		_, selected := selection[f.Name]
		if selected && !utf8.ValidString(f.Name) {
			return fault.Inputf("%s: the column name %s is not UTF-8; rename it", h.File, table.Quote(f.Name))
		}
		if selected && seen[f.Name] {
			return fault.Inputf("%s has two columns named %s; rename one, leave both out with --drop, or pass --no-header if the first line is a row", h.File, table.Quote(f.Name))
		}
		seen[f.Name] = true
	}
	return nil
}

// DefaultLabel picks the first of the usual names that a column has, or else the last column.
func (h Heading) DefaultLabel(o *Choices, partitions int) (string, error) {
	var free []string
	last := ""
	for i, f := range h.Fields {
		if !f.Vector && f.Name != o.Weight && f.Name != o.Offset && f.Name != o.Exposure && f.Name != o.KeyColumn() && !slices.Contains(o.Drop, f.Name) && !table.IsRowNames(f.Name) {
			if free = append(free, f.Name); i < len(h.Fields)-partitions {
				last = f.Name
			}
		}
	}
	for _, usual := range []string{"label", "target", "class", "y"} {
		if i := slices.IndexFunc(free, func(name string) bool { return strings.EqualFold(name, usual) }); i >= 0 {
			return free[i], nil
		}
	}
	if !slices.ContainsFunc(h.Fields, func(f table.Field) bool { return !f.Vector }) {
		return "", fault.Inputf("the columns of %s (%s) all have the type list, which is not supported for a label; add a column of labels", h.File, table.QuoteList(h.names()))
	}
	if last == "" {
		return "", fault.Inputf("%s has no column that could be the label; name one with --label", h.File)
	}
	return last, nil
}

// Choices are what the user said about the columns. An empty Label asks for the default.
type Choices struct {
	profile.Rules
	Derivations
	Drop     []string
	LabelMap map[string]string
}

// A Setup is what the choices make of a data set's columns, before any row is read.
type Setup struct {
	Rules  profile.Rules
	Recipe Recipe
	// HasGenotypes tells that the DataSet adds features of its own as it packs, so that the table needs none.
	HasGenotypes bool

	// unread names the columns that are left out without a look at their cells.
	unread      []string
	spread      []string
	dropped     []string
	derivations Derivations
	typed       bool
	positions   int
	notices     []string
}

// NewSetup checks the choices against the columns, which every file must share.
func NewSetup(headings []Heading, partitions int, o *Choices) (*Setup, error) {
	first := headings[0]
	s := &Setup{typed: first.Typed, positions: first.Positions, Rules: o.Rules, derivations: o.Derivations}
	s.Rules.Missing = slices.Compact(slices.Sorted(slices.Values(o.Missing)))
	if o.FoldColumn != "" && o.TimeColumn != "" {
		return nil, fault.Inputf("--fold-column and --time-column are two ways to make the folds: give one")
	}
	o = withMembers(o, headings)
	// The column that makes the folds is no feature in any case, and must still be read.
	o.Drop = slices.DeleteFunc(o.Drop, func(name string) bool { return name != "" && name == o.KeyColumn() })
	s.dropped = o.Drop
	var err error
	if o.Label == "" {
		if s.Rules.Label, err = first.DefaultLabel(o, partitions); err != nil {
			return nil, err
		}
		if !first.isSparse() {
			s.notices = append(s.notices, fmt.Sprintf("took column %s as the label; --label names another", table.Quote(s.Rules.Label)))
		}
	}
	if err := s.checkRoles(first, o.Drop); err != nil {
		return nil, err
	}
	s.Recipe = Recipe{Label: s.Rules.Label, Weight: o.Weight, Offset: o.Offset, Exposure: o.Exposure, LabelMap: o.LabelMap, LabelWords: o.NotMissing, Missing: s.Rules.Missing, Selection: table.Selection{}}
	if s.Recipe.DropElements, err = checkDrop(headings, o.Drop); err != nil {
		return nil, err
	}
	kept := keptFields(first, o.Drop)
	for f := range kept {
		isDate := !slices.ContainsFunc(headings, func(h Heading) bool { return !slices.Contains(h.Dates, f.Name) })
		if !f.Vector && (isDate || table.IsRowNames(f.Name)) && !s.Rules.GivesType(f.Name) {
			s.unread = append(s.unread, f.Name)
			continue
		}
		if f.Spread {
			s.spread = append(s.spread, f.Name)
		}
		s.Recipe.Selection[f.Name] = s.Rules.Spells(f.Name) || f.Name != "" && f.Name == o.KeyColumn()
	}
	slices.SortFunc(s.unread, table.Compare)
	s.Recipe.Settle()
	for _, h := range headings {
		if err := h.CheckNames(s.Recipe.Selection); err != nil {
			return nil, err
		}
		if !slices.Equal(h.Fields, first.Fields) && !maps.Equal(keptFields(h, o.Drop), kept) {
			return nil, mismatch(first, h, o.Drop)
		}
	}
	return s, nil
}

// withMembers returns the choices with each dropped struct replaced by its members.
func withMembers(o *Choices, headings []Heading) *Choices {
	expanded := *o
	expanded.Drop = nil
	for _, name := range o.Drop {
		var members []string
		for _, h := range headings {
			if h.Typed && !h.Has(name) {
				members = append(members, slices.DeleteFunc(h.names(), func(other string) bool { return !strings.HasPrefix(other, name+".") })...)
			}
		}
		if len(members) == 0 || slices.ContainsFunc(headings, func(h Heading) bool { return h.Has(name) }) {
			members = append(members, name)
		}
		expanded.Drop = append(expanded.Drop, slices.Compact(slices.Sorted(slices.Values(members)))...)
	}
	return &expanded
}

func (s *Setup) checkRoles(h Heading, drop []string) error {
	roles := map[string]string{}
	for _, name := range drop {
		roles[name] = "drop"
	}
	r := &s.Rules
	for _, role := range []struct {
		flag  string
		names []string
	}{
		{"label", []string{r.Label}}, {"weight", []string{r.Weight}}, {"offset", []string{r.Offset}}, {"exposure", []string{r.Exposure}},
		{"fold-column", []string{r.FoldColumn}}, {"time-column", []string{r.TimeColumn}},
		{"categorical", r.Categorical}, {"hash", r.Hash}, {"numeric", r.Numeric}, {"text", r.Text},
	} {
		for _, name := range role.names {
			if name == "" {
				continue
			}
			if err := h.Need(role.flag, name); err != nil {
				return err
			}
			if other := roles[name]; other != "" && other != role.flag && (other != "label" || role.flag != "categorical") {
				return fault.Inputf("column %s cannot serve both --%s and --%s", table.Quote(name), other, role.flag)
			}
			roles[name] = role.flag
		}
	}
	return nil
}

// checkDrop checks that some file has each dropped column, and returns the dropped LIBSVM indices.
func checkDrop(headings []Heading, drop []string) (map[uint32]bool, error) {
	elements := map[uint32]bool{}
	for _, name := range drop {
		if index, err := strconv.ParseUint(name, 10, 32); err == nil && headings[0].isSparse() {
			elements[uint32(index)] = true
		} else if !slices.ContainsFunc(headings, func(h Heading) bool { return h.Has(name) }) {
			return nil, headings[0].Need("drop", name)
		}
	}
	return elements, nil
}

func keptFields(h Heading, drop []string) map[table.Field]bool {
	kept := map[table.Field]bool{}
	for _, f := range h.Fields {
		if f.Name == "" || !slices.Contains(drop, f.Name) {
			kept[f] = true
		}
	}
	return kept
}

func mismatch(first, other Heading, drop []string) error {
	if first.isSparse() != other.isSparse() {
		return fault.Inputf("%s and %s cannot be read together, as one is LIBSVM and the other a table", first.File, other.File)
	}
	if (first.Positions > 0) != (other.Positions > 0) {
		return fault.Inputf("of %s and %s, only one seems to have a header; give every file the same one, or pass --header or --no-header", first.File, other.File)
	}
	only := func(a, b Heading) string {
		var names []string
		theirs := keptFields(b, drop)
		for f := range keptFields(a, drop) {
			if !theirs[f] {
				names = append(names, f.Name)
			}
		}
		if slices.SortFunc(names, table.Compare); names == nil {
			return ""
		}
		return fmt.Sprintf("only %s has %s; ", a.File, table.QuoteList(names))
	}
	return fault.Inputf("the files differ in their columns: %s%sleave such columns out with --drop", only(first, other), only(other, first))
}
