package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/ui/report"
	"github.com/ppgd/ppgd/internal/ui/trace"
)

func newReportCommand() *cobra.Command {
	var out, traceFile string
	cmd := &cobra.Command{
		Use:   "report MODEL",
		Short: "Write a model's report as one HTML page",
		Long: `Report writes one HTML page that needs no other file and no network. It shows how well
the model predicts held-out rows, every coefficient, how λ was chosen, and what was
left out of the data or filled in.`,
		Example: `  ppgd report model.json --out report.html
  ppgd report model.json --trace trace.jsonl --out report.html`,
		Args: operands("MODEL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			m, err := loadModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			var lines []trace.Line
			if traceFile != "" {
				if lines, err = load(cmd.Context(), traceFile, report.ReadTrace); err != nil {
					return err
				}
			}
			return writeResult(cmd, out, []string{args[0], traceFile}, func(w io.Writer) error { return report.Write(w, m, lines) })
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "write to this `FILE` or URL instead of stdout")
	cmd.Flags().StringVar(&traceFile, "trace", "", "chart the convergence of the whole run, from the `FILE` that --trace wrote in training")
	return cmd
}
