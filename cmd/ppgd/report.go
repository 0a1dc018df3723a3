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
		Long: `Report writes one HTML page that needs no other file and no network. It shows the
convergence, the largest coefficients and the settings and, where λ came from a path,
the coefficient path and the cross-validation curve.`,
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
	cmd.Flags().StringVar(&traceFile, "trace", "", "also chart rounds and time, from the `FILE` that --trace wrote in training")
	return cmd
}
