package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/ui/config"
)

// execute runs the command line. Any error that arises before a command starts its work is a
// mistake of usage.
func execute(ctx context.Context) error {
	root := newRootCommand()
	started := false
	for _, cmd := range root.Commands() {
		if run := cmd.RunE; run != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				started = true
				return run(cmd, args)
			}
		}
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !started && !fault.IsInput(err) {
		// Variables are read after the command line, but they choose this error's format too.
		_ = config.FromEnvironment(root.PersistentFlags(), os.Getenv) // One mistake is enough to report.
		return fault.Inputf("%w\nUsage: %s\nSee '%s --help'.", err, usageLine(cmd), cmd.CommandPath())
	}
	return err
}

func usageLine(cmd *cobra.Command) string {
	if cmd.HasSubCommands() {
		return cmd.CommandPath() + " COMMAND"
	}
	return cmd.UseLine()
}

func newRootCommand() *cobra.Command {
	var configFile string
	root := &cobra.Command{
		Use:   "ppgd",
		Short: "Train sparse linear models, on one machine or on many",
		Long: `ppgd trains sparse linear and logistic models, with convex or nonconvex penalties,
on one machine or on many. The same data and flags always give the same model.

Every flag can also come from a variable (PPGD_MAX_ITER for --max-iter) or from the
file named by --config. Results go to stdout, progress and logs to stderr. The exit
code is 0 on success, 2 for bad input or usage, and another for any other failure.`,
		Example: `  ppgd train examples/churn.csv --label churned --out model.json
  ppgd evaluate model.json examples/churn.csv
  ppgd predict model.json examples/churn.csv > scores.csv
  ppgd report model.json --out report.html`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := config.FromEnvironment(cmd.Flags(), os.Getenv); err != nil {
				return err
			}
			if configFile != "" {
				if err := config.FromFile(cmd.Flags(), configFile); err != nil {
					return err
				}
			}
			return logs.install()
		},
	}
	root.SetErr(console)
	root.SetVersionTemplate("{{.Version}}\n")
	root.PersistentFlags().StringVar(&configFile, "config", "", "read flags from this YAML or JSON `FILE`")
	logs.register(root.PersistentFlags())
	cobra.EnableCommandSorting = false
	root.AddCommand(commands()...)
	groupFlags(root)
	completeChoices(root)
	addCompletionCommand(root)
	return root
}

// addCompletionCommand adds cobra's, which by itself answers an unknown shell with its help and exit 0:
// text that the user's shell would then source.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Args = cobra.ArbitraryArgs
			cmd.RunE = func(*cobra.Command, []string) error {
				return fault.Inputf("completion needs a shell: bash, zsh, fish or powershell")
			}
		}
	}
}

// operands accepts the operands that a command's usage line names. The last repeats if it ends in "...".
func operands(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
		}
		if len(args) > len(names) && !strings.HasSuffix(names[len(names)-1], "...") {
			return fmt.Errorf("%q is one argument too many", storage.Redact(args[len(names)]))
		}
		return nil
	}
}
