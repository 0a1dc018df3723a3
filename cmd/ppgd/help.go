package main

import (
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/ppgd/ppgd/internal/fit"
)

// flagGroups are the headings of --help. A flag that none names is listed first, as the command's own.
var flagGroups = []struct{ heading, names string }{
	{"Columns", "label drop weight offset exposure fold-column time-column categorical hash hash-buckets numeric no-impute no-missing-features map-label missing not-missing"},
	{string(fit.DerivedGroup), settingsIn(fit.DerivedGroup) + "text bins spline interact"},
	{"Reading files", "input-format encoding separator decimal quote header no-header header-rows keep-repeated-headers skip-rows shard-rows"},
	{string(fit.ProblemGroup), settingsIn(fit.ProblemGroup)},
	{string(fit.SelectionGroup), settingsIn(fit.SelectionGroup) + "validation path-out"},
	{string(fit.SolverGroup), settingsIn(fit.SolverGroup) + "init"},
	{"Running", "workers threads memory state checkpoint-interval fan-out"},
	{"Finding the job", "etcd job etcd-prefix etcd-timeout etcd-ca etcd-cert etcd-key etcd-user etcd-password-file"},
	{"Transport security", "tls-ca tls-cert tls-key tls-server-name insecure"},
	{"Watching", "trace http pprof quiet"},
}

// everydayFlags are those of the groups that --help explains. It only names the others, so that a plain command
// stays plain however many there are, and "ppgd help COMMAND" explains them all.
var everydayFlags = strings.Fields(`label drop weight categorical fold-column time-column expand text
	loss penalty lambda max-features cv rule metric workers memory state etcd job`)

// helpColumns is the width of a list of names, which then suits any terminal.
const helpColumns = 80

// groupedFrom is the number of flags from which a plain list is hard to read.
const groupedFrom = 15

// groupFlags makes the help of root's commands list their flags under headings.
func groupFlags(root *cobra.Command) {
	cobra.AddTemplateFunc("groupedFlags", groupedFlags)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), ".LocalFlags.FlagUsages", "groupedFlags .", 1))
}

func groupedFlags(cmd *cobra.Command) string {
	flags, brief := cmd.LocalFlags(), cmd.Flags().Changed("help")
	var rest []*pflag.Flag
	flags.VisitAll(func(f *pflag.Flag) { rest = append(rest, f) })
	if len(rest) < groupedFrom {
		return usages(rest)
	}
	var groups strings.Builder
	for _, group := range flagGroups {
		var members []*pflag.Flag
		for name := range strings.FieldsSeq(group.names) {
			if f := flags.Lookup(name); f != nil {
				members = append(members, f)
			}
		}
		if len(members) > 0 {
			groups.WriteString("\n" + group.heading + ":\n" + groupUsages(members, brief))
		}
		rest = slices.DeleteFunc(rest, func(f *pflag.Flag) bool { return slices.Contains(members, f) })
	}
	if brief {
		groups.WriteString("\n'ppgd help " + cmd.Name() + "' explains every flag.\n")
	}
	return usages(rest) + groups.String()
}

func groupUsages(flags []*pflag.Flag, brief bool) string {
	const indent = "     "
	var explained []*pflag.Flag
	lines, line := "", indent
	for _, f := range flags {
		if !brief || slices.Contains(everydayFlags, f.Name) {
			explained = append(explained, f)
			continue
		}
		if len(line+" --"+f.Name) > helpColumns {
			lines, line = lines+line+"\n", indent
		}
		line += " --" + f.Name
	}
	if line != indent {
		lines += line + "\n"
	}
	return usages(explained) + lines
}

// usages wraps its lines on a terminal. Elsewhere each flag keeps to one line, for grep.
func usages(flags []*pflag.Flag) string {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.SortFlags = false
	for _, f := range flags {
		set.AddFlag(f)
	}
	columns, _, err := term.GetSize(int(os.Stdout.Fd()))
	if err != nil {
		columns = 0
	}
	return set.FlagUsagesWrapped(columns)
}
