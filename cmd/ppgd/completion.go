package main

import (
	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fit"
)

// completeChoices lets a shell complete the flags that take one of a few words.
func completeChoices(root *cobra.Command) {
	choices := map[string][]string{
		"loss":         loss.Names(),
		"penalty":      fit.Penalties(),
		"solver":       fit.Solvers,
		"rule":         fit.Rules,
		"metric":       fit.Metrics,
		"input-format": {"csv", "libsvm", "parquet", "arrow"},
		"format":       {"table", "liblinear", "sql"},
		"log-format":   {"text", "json"},
		"log-level":    {"debug", "info", "warn", "error"},
	}
	for _, cmd := range root.Commands() {
		for flag, words := range choices {
			// This fails only where the command lacks the flag, or another command has it in common.
			_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
		}
	}
}
