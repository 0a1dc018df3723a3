package main

import (
	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/internal/scoring/export"
)

// completeChoices lets a shell complete the flags that take one of a few words.
func completeChoices(root *cobra.Command) {
	choices := map[string][]string{
		"input-format": {"csv", "libsvm", "parquet", "arrow"},
		"format":       {"table", "liblinear", "sql", "onnx", "plink", "json"},
		"dialect":      export.Dialects(),
		"log-format":   {"text", "json"},
		"log-level":    {"debug", "info", "warn", "error"},
	}
	for _, s := range fit.Settings(&fit.Spec{}) {
		if choice, ok := s.Value.(fit.Choice); ok {
			choices[s.Flag] = choice.Names
		}
	}
	for _, cmd := range root.Commands() {
		for flag, words := range choices {
			// This fails only where the command lacks the flag, or another command has it in common.
			_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
		}
	}
}
