package main

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// The chart's schema lists flags by name, so that helm refuses a misspelt one before any pod starts.
func TestTheChartKnowsEveryFlag(t *testing.T) {
	const path = "../../deploy/helm/ppgd/values.schema.json"
	setByChart := strings.Fields("etcd job out http listen advertise insecure tls-ca tls-cert tls-key")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var schema struct {
		Definitions map[string]struct{ Properties map[string]any }
	}
	if err := json.Unmarshal(text, &schema); err != nil {
		t.Fatal(err)
	}
	for _, role := range []string{"coordinator", "worker"} {
		cmd, _, err := newRootCommand().Find([]string{role})
		if err != nil {
			t.Fatal(err)
		}
		var want []string
		cmd.Flags().AddFlagSet(cmd.InheritedFlags())
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && !slices.Contains(setByChart, f.Name) {
				want = append(want, f.Name)
			}
		})
		slices.Sort(want)
		if got := slices.Sorted(maps.Keys(schema.Definitions[role+"Flags"].Properties)); !slices.Equal(got, want) {
			t.Errorf("%s has these %sFlags:\n%q\nwant:\n%q", path, role, got, want)
		}
	}
}
