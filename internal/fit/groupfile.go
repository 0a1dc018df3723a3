package fit

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// ReadGroups returns the settings with the groups of a file in place of --group. Each line of the file is a group: names
// of columns or features, with commas between them and quotes as in CSV. Blank lines, and those that begin with #, are skipped.
// Errors cite the file by name, both here and once the data is known.
func ReadGroups(s Spec, name string, text []byte) (Spec, error) {
	r := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(text, []byte("\uFEFF"))))
	r.Comment, r.FieldsPerRecord, r.TrimLeadingSpace = '#', -1, true
	s.Group, s.Groups, s.groupPlaces = "", nil, nil
	for {
		names, err := r.Read()
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return s, fault.Inputf(`%s, line %d: %w; put a name that has a comma or a quote in quotes, and double its own`, name, malformed.StartLine, malformed.Err)
		}
		switch {
		case errors.Is(err, io.EOF) && len(s.Groups) == 0:
			return s, fault.Inputf("%s lists no groups: give each a line, with commas between its names", name)
		case errors.Is(err, io.EOF):
			return s, nil
		case err != nil:
			return s, err
		}
		for i := range names {
			names[i] = strings.TrimSpace(names[i])
		}
		// A spreadsheet pads short rows with empty cells.
		if names = slices.DeleteFunc(names, func(name string) bool { return name == "" }); len(names) > 0 {
			line, _ := r.FieldPos(0)
			s.Groups, s.groupPlaces = append(s.Groups, names), append(s.groupPlaces, fmt.Sprintf("%s, line %d", name, line))
		}
	}
}

func (s *Spec) groupPlace(i int) string {
	if i < len(s.groupPlaces) {
		return s.groupPlaces[i]
	}
	return fmt.Sprintf("group %d", i+1)
}

// listedFeatures returns the features of each listed group, ascending. A column stands for all its features, and
// "a:b" for those of an interaction.
func (s *Spec) listedFeatures(data *schema.Schema) ([][]int, error) {
	if len(s.Groups) == 0 {
		return nil, nil
	}
	columns := featuresBy(data, func(data *schema.Schema, j int) string { return strings.Join(data.Sources(j), ":") })
	sets, listedIn := make([][]int, len(s.Groups)), map[int]int{}
	for i, names := range s.Groups {
		for _, name := range names {
			features := columns[name]
			if j, ok := data.FeatureIndex(name); features == nil && ok {
				features = []int{j}
			} else if features == nil {
				features = columns[strings.Join(slices.Sorted(strings.SplitSeq(name, ":")), ":")]
			}
			if features == nil || name == "" {
				return nil, fault.Inputf("%s: %q is not a column or a feature that the fit can use; check its spelling, and put commas between names", s.groupPlace(i), name)
			}
			for _, j := range features {
				other, known := listedIn[j]
				if known && other != i {
					return nil, fault.Inputf("%s: feature %q is already in a group (%s), and groups cannot overlap", s.groupPlace(i), data.FeatureName(j), s.groupPlace(other))
				}
				if !known {
					sets[i], listedIn[j] = append(sets[i], j), i
				}
			}
		}
		slices.Sort(sets[i])
	}
	return sets, nil
}
