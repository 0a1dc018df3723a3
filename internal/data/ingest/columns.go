package ingest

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

// A heading is the columns of one file.
type heading struct {
	file   string
	fields []table.Field
	// positions counts the columns of a table without a header.
	positions int
}

func (h heading) names() []string {
	var names []string
	for _, f := range h.fields {
		if f.Name != "" {
			names = append(names, f.Name)
		}
	}
	return names
}

func (h heading) has(name string) bool {
	return name != "" && slices.ContainsFunc(h.fields, func(f table.Field) bool { return f.Name == name })
}

func (h heading) isSparse() bool { return slices.Contains(h.fields, table.Field{Vector: true}) }

// need checks that a flag names a column with one value a row.
func (h heading) need(flag, name string) error {
	if slices.Contains(h.fields, table.Field{Name: name}) {
		return nil
	}
	if h.has(name) {
		return fault.Inputf("--%s: column %s of %s has the type list or vector, and needs one value a row", flag, table.Quote(name), h.file)
	}
	advice := "it has " + table.QuoteList(h.names())
	if i := slices.IndexFunc(h.names(), func(other string) bool { return strings.EqualFold(other, strings.TrimSpace(name)) }); i >= 0 {
		advice = "did you mean " + table.Quote(h.names()[i]) + "?"
	} else if h.isSparse() {
		advice = "a LIBSVM file has only a label and its features"
	} else if h.positions > 0 {
		advice = fmt.Sprintf("it has no header, so name a position from 1 to %d, or pass --header", h.positions)
	} else if _, err := strconv.Atoi(name); err == nil {
		advice += "; pass --no-header if those are values"
	}
	return fault.Inputf("--%s: %s has no column %s; %s", flag, h.file, table.Quote(name), advice)
}

// checkNames refuses a selected name that two columns have, or that a model file could not hold.
func (h heading) checkNames(selection table.Selection) error {
	seen := map[string]bool{}
	for _, f := range h.fields {
		_, selected := selection[f.Name]
		if selected && !utf8.ValidString(f.Name) {
			return fault.Inputf("%s: the column name %s is not UTF-8; rename it", h.file, table.Quote(f.Name))
		}
		if selected && seen[f.Name] {
			return fault.Inputf("%s has two columns named %s; rename one, leave both out with --drop, or pass --no-header if the first line is a row", h.file, table.Quote(f.Name))
		}
		seen[f.Name] = true
	}
	return nil
}

// defaultLabel picks the first of the usual names that a column has, or else the last column.
func (h heading) defaultLabel(o *Options, partitions int) (string, error) {
	var free []string
	last := ""
	for i, f := range h.fields {
		if !f.Vector && f.Name != o.Weight && f.Name != o.Offset && !slices.Contains(o.Drop, f.Name) && !profile.IsRowNames(f.Name) {
			if free = append(free, f.Name); i < len(h.fields)-partitions {
				last = f.Name
			}
		}
	}
	for _, usual := range []string{"label", "target", "class", "y"} {
		if i := slices.IndexFunc(free, func(name string) bool { return strings.EqualFold(name, usual) }); i >= 0 {
			return free[i], nil
		}
	}
	if !slices.ContainsFunc(h.fields, func(f table.Field) bool { return !f.Vector }) {
		return "", fault.Inputf("the columns of %s (%s) all have the type list, which is not supported for a label; add a column of labels", h.file, table.QuoteList(h.names()))
	}
	if last == "" {
		return "", fault.Inputf("%s has no column that could be the label; name one with --label", h.file)
	}
	return last, nil
}

// A setup is what the options make of a data set's columns, before any row is read.
type setup struct {
	rules     profile.Rules
	recipe    recipe
	positions int
	notices   []string
}

// newSetup checks the options against the columns, which every file must share.
func newSetup(headings []heading, partitions int, o *Options) (*setup, error) {
	first := headings[0]
	s := &setup{positions: first.positions, rules: profile.Rules{
		Label: o.Label, Weight: o.Weight, Offset: o.Offset, Categorical: o.Categorical, Hash: o.Hash, HashBuckets: o.HashBuckets,
		Missing: slices.Compact(slices.Sorted(slices.Values(o.Missing))), NoImpute: o.NoImpute,
	}}
	var err error
	if o.Label == "" {
		if s.rules.Label, err = first.defaultLabel(o, partitions); err != nil {
			return nil, err
		}
		if !first.isSparse() {
			s.notices = append(s.notices, fmt.Sprintf("took column %s as the label; --label names another", table.Quote(s.rules.Label)))
		}
	}
	if err := s.checkRoles(first, o.Drop); err != nil {
		return nil, err
	}
	s.recipe = recipe{Label: s.rules.Label, Weight: o.Weight, Offset: o.Offset, Missing: s.rules.Missing, Selection: table.Selection{}}
	if s.recipe.LabelMap, err = o.labelMap(); err != nil {
		return nil, err
	}
	if s.recipe.DropElements, err = checkDrop(headings, o.Drop); err != nil {
		return nil, err
	}
	kept := keptFields(first, o.Drop)
	for f := range kept {
		s.recipe.Selection[f.Name] = slices.Contains(o.Categorical, f.Name) || slices.Contains(o.Hash, f.Name)
	}
	s.recipe.settle()
	for _, h := range headings {
		if err := h.checkNames(s.recipe.Selection); err != nil {
			return nil, err
		}
		if !slices.Equal(h.fields, first.fields) && !maps.Equal(keptFields(h, o.Drop), kept) {
			return nil, mismatch(first, h, o.Drop)
		}
	}
	return s, nil
}

func (s *setup) checkRoles(h heading, drop []string) error {
	roles := map[string]string{}
	for _, name := range drop {
		roles[name] = "drop"
	}
	r := &s.rules
	for _, role := range []struct {
		flag  string
		names []string
	}{
		{"label", []string{r.Label}}, {"weight", []string{r.Weight}}, {"offset", []string{r.Offset}},
		{"categorical", r.Categorical}, {"hash", r.Hash},
	} {
		for _, name := range role.names {
			if name == "" {
				continue
			}
			if err := h.need(role.flag, name); err != nil {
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
func checkDrop(headings []heading, drop []string) (map[uint32]bool, error) {
	elements := map[uint32]bool{}
	for _, name := range drop {
		if index, err := strconv.ParseUint(name, 10, 32); err == nil && headings[0].isSparse() {
			elements[uint32(index)] = true
		} else if !slices.ContainsFunc(headings, func(h heading) bool { return h.has(name) }) {
			return nil, headings[0].need("drop", name)
		}
	}
	return elements, nil
}

func keptFields(h heading, drop []string) map[table.Field]bool {
	kept := map[table.Field]bool{}
	for _, f := range h.fields {
		if f.Name == "" || !slices.Contains(drop, f.Name) {
			kept[f] = true
		}
	}
	return kept
}

func mismatch(first, other heading, drop []string) error {
	if first.isSparse() != other.isSparse() {
		return fault.Inputf("%s and %s cannot be read together, as one is LIBSVM and the other a table", first.file, other.file)
	}
	if (first.positions > 0) != (other.positions > 0) {
		return fault.Inputf("of %s and %s, only one seems to have a header; give every file the same one, or pass --header or --no-header", first.file, other.file)
	}
	only := func(a, b heading) string {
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
		return fmt.Sprintf("only %s has %s; ", a.file, table.QuoteList(names))
	}
	return fault.Inputf("the files differ in their columns: %s%sleave such columns out with --drop", only(first, other), only(other, first))
}
