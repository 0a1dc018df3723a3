package main

import (
	"io"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/scoring/predict"
)

func newPredictCommand() *cobra.Command {
	var (
		data    dataFlags
		options predict.Options
		out     string
	)
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA...",
		Short: "Score data with a model",
		Long: `Predict writes one row for each row of the data, in the same order: the prediction, then
the probability of the positive class (binary) or of each class (multinomial), then
the column named by --id. The data needs no label, and is streamed, so any size will do.`,
		Example: `  ppgd predict model.json examples/churn.csv > scores.csv
  ppgd predict model.json 'new/*.parquet' --id customer_id --out scores.parquet`,
		Args: operands("MODEL", "DATA..."),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if options.Format, err = formatOf(out); err != nil {
				return err
			}
			if options.Reading, err = data.options(); err != nil {
				return err
			}
			m, err := loadModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return writeResult(cmd, out, append([]string{options.Reading.Phenotypes}, args...), func(w io.Writer) error {
				remarks, err := predict.Run(cmd.Context(), w, m, args[1:], options)
				logRemarks(remarks)
				return err
			})
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "write to this .csv, .parquet or .arrows `FILE` or URL instead of CSV on stdout")
	cmd.Flags().StringVar(&options.ID, "id", "", "carry this `COL` of the data along")
	cmd.Flags().BoolVar(&options.Margins, "margins", false, "also write the margin, or that of each class")
	cmd.Flags().BoolVar(&options.Rate, "rate", false, "predict for an exposure of 1 and no offset, so the data needs neither column")
	cmd.Flags().BoolVar(&options.Verbatim, "verbatim", false, verbatimUsage)
	data.registerReading(cmd.Flags())
	return cmd
}

func formatOf(out string) (predict.Format, error) {
	name, _ := storage.SplitQuery(out)
	switch strings.ToLower(path.Ext(name)) {
	case ".parquet", ".pq":
		return predict.Parquet, nil
	case ".arrows":
		return predict.Arrow, nil
	case ".csv", ".txt", "":
		return predict.CSV, nil
	}
	return 0, fault.Inputf("--out is %s; end the name in .csv or .parquet, or in .arrows for an Arrow stream", storage.Redact(out))
}
