package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestHelpListsEveryFlagOnce(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		help := cmd.UsageString()
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			line := "\n      --" + f.Name + " "
			if f.Shorthand != "" {
				line = "\n  -" + f.Shorthand + ", --" + f.Name + " "
			}
			if n := strings.Count(help, line); n != 1 && !f.Hidden {
				t.Errorf("ppgd help %s lists --%s %d times", cmd.Name(), f.Name, n)
			}
		})
		if cmd.HasAvailableLocalFlags() && !cmd.HasExample() {
			t.Errorf("ppgd %s --help has no example", cmd.Name())
		}
	}
}

func TestTheHelpOfTrainIsShortAndNamesEveryFlag(t *testing.T) {
	var out strings.Builder
	root := newRootCommand()
	root.SetOut(&out)
	root.SetArgs([]string{"train", "--help"})
	train, err := root.ExecuteC()
	if err != nil {
		t.Fatal(err)
	}
	if lines := strings.Count(out.String(), "\n"); lines > 90 {
		t.Errorf("the help has %d lines; put new flags in a group:\n%s", lines, &out)
	}
	words := strings.Fields(out.String())
	train.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden && !slices.Contains(words, "--"+f.Name) {
			t.Errorf("the help does not name --%s", f.Name)
		}
	})
}

func TestEveryGroupedFlagExists(t *testing.T) {
	all := commands()
	for _, group := range flagGroups {
		for name := range strings.FieldsSeq(group.names) {
			if !slices.ContainsFunc(all, func(cmd *cobra.Command) bool { return cmd.Flags().Lookup(name) != nil }) {
				t.Errorf("the group %q names --%s, which no command has", group.heading, name)
			}
		}
	}
}
