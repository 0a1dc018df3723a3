package main

import "github.com/spf13/cobra"

// commands lists the commands in the order of --help.
func commands() []*cobra.Command {
	return []*cobra.Command{
		// Train on one machine.
		newTrainCommand(),
		newShardCommand(),
		newCompareCommand(),

		// Use a model.
		newPredictCommand(),
		newEvaluateCommand(),
		newExportCommand(),
		newReportCommand(),

		// Train on a cluster.
		newCoordinatorCommand(),
		newWorkerCommand(),
		newStatusCommand(),
		newStopCommand(),
		newEtcdCommand(),

		// About the program.
		newVersionCommand(),
	}
}
