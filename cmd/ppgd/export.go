package main

import (
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/scoring/export"
	"github.com/ppgd/ppgd/model"
)

type exportFlags struct {
	format, out string
	verbatim    bool
	sql         export.SQLOptions
}

func newExportCommand() *cobra.Command {
	var f exportFlags
	cmd := &cobra.Command{
		Use:   "export MODEL",
		Short: "Write a model as a coefficient table, SQL, ONNX or another format",
		Long: `Export writes a model in a form that another program reads:

  table      CSV of the intercept and the nonzero coefficients, in the data's own units
  liblinear  a model file for liblinear-predict, if the model was trained on LIBSVM data
  sql        one expression over the columns of a table, with categories and imputed values
  onnx       a graph with an input for each column, for ONNX Runtime and its like
  plink      the variants and their coefficients, for plink --score
  json       the model file itself, checked, to copy it to or from a bucket`,
		Example: `  ppgd export model.json > coefficients.csv
  ppgd export model.json --format liblinear --out model.liblinear
  ppgd export model.json --format onnx --out model.onnx
  ppgd export model.json --format sql --dialect mysql --typed --out score.sql
  sqlite3 shop.db "SELECT customer_id, $(ppgd export model.json --format sql) FROM customers"`,
		Args: operands("MODEL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			m, err := loadModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return writeResult(cmd, f.out, args, func(w io.Writer) error { return f.write(w, m) })
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.format, "format", "table", "write this `FORMAT`: table, liblinear, sql, onnx, plink or json")
	flags.StringVarP(&f.out, "out", "o", "", "write to this `FILE` or URL instead of stdout")
	flags.BoolVar(&f.verbatim, "verbatim", false, verbatimUsage)
	flags.StringVar(&f.sql.Value, "value", "",
		"SQL: compute this `NAME`: prediction, probability, probability_CLASS, margin or rate (default: probability if binary, else prediction)")
	flags.StringVar(&f.sql.Dialect, "dialect", "",
		"SQL: write for the database of this `NAME`: "+strings.Join(export.Dialects(), ", ")+" (default: standard SQL, for SQLite, PostgreSQL and DuckDB)")
	flags.BoolVar(&f.sql.Typed, "typed", false, "SQL: the table stores numbers as numbers and missing cells as NULL, so write a shorter expression")
	return cmd
}

const verbatimUsage = "CSV: do not put an apostrophe before text that a spreadsheet would run as a formula"

func (f *exportFlags) write(w io.Writer, m *model.Model) error {
	if f.format != "sql" && f.sql != (export.SQLOptions{}) {
		return fault.Inputf("--dialect, --value and --typed need --format sql")
	}
	switch f.format {
	case "table":
		return export.Table(w, m, f.verbatim)
	case "liblinear":
		return export.LIBLINEAR(w, m)
	case "sql":
		return export.SQL(w, m, f.sql)
	case "onnx":
		if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			return fault.Inputf("ONNX is not text; give --out model.onnx")
		}
		return export.ONNX(w, m)
	case "plink":
		notice, err := export.PLINK(w, m)
		if err == nil {
			logNotices([]string{notice})
		}
		return err
	case "json":
		return export.JSON(w, m)
	}
	return fault.Inputf("--format is %q; use table, liblinear, sql, onnx, plink or json", f.format)
}
