package main

import (
	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/scoring/evaluate"
)

func newEvaluateCommand() *cobra.Command {
	var (
		data   dataFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "evaluate MODEL DATA...",
		Short: "Measure a model on labelled data",
		Long: `Evaluate compares a model's predictions with the labels. For a classifier it gives log
loss, accuracy, AUC and a confusion matrix; for a regression RMSE, MAE, R² and deviance.
The label, weight and offset columns are those of the training data unless flags name others.`,
		Example: `  ppgd evaluate model.json examples/churn.csv
  ppgd evaluate model.json test.csv --map-label 'Y:yes' --map-label 'N:no' --json`,
		Args: operands("MODEL", "DATA..."),
		RunE: func(cmd *cobra.Command, args []string) error {
			reading, err := data.options()
			if err != nil {
				return err
			}
			m, err := loadModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			result, err := evaluate.Run(cmd.Context(), m, args[1:], reading)
			if err != nil {
				return err
			}
			logRemarks(result.Remarks)
			if asJSON {
				return result.WriteJSON(cmd.OutOrStdout())
			}
			return result.WriteText(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "write the scores as JSON")
	data.registerReading(cmd.Flags())
	return cmd
}
