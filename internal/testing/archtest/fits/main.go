// Command fits prints the models of a spread of fits to examples/churn.csv, for a comparison between processors.
// It uses the library, which builds for a second processor in a third of the time that the command takes.
package main

import (
	"context"
	"log"
	"os"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/csv"

	"github.com/ppgd/ppgd"
)

var (
	churned  = ppgd.Columns{Label: "churned"}
	contract = ppgd.Columns{Label: "contract"}
	fee      = ppgd.Columns{Label: "monthly_fee"}
	calls    = ppgd.Columns{Label: "support_calls", Exposure: "monthly_fee"}
	derived  = ppgd.Columns{Label: "churned", Bins: []string{"age"}, Spline: []string{"tenure_months"}, Interact: []string{"contract:devices"}}
)

var fits = []struct {
	columns ppgd.Columns
	options ppgd.Options
}{
	{churned, ppgd.Options{}},
	{churned, ppgd.Options{Loss: "squared-hinge", Penalty: "l0", Lambda: 0.002, Balance: true}},
	{churned, ppgd.Options{Solver: "ppgd-plain", Lambda: 0.01, MaxIter: 20}},
	{churned, ppgd.Options{Solver: "mapg", Penalty: "scad", Lambda: 0.01, MaxIter: 20}},
	{derived, ppgd.Options{Penalty: "l1", Lambda: 0.005, Group: "columns"}},
	{contract, ppgd.Options{Penalty: "mcp", Lambda: 0.02, Group: "classes"}},
	{fee, ppgd.Options{MaxFeatures: 4}},
	{fee, ppgd.Options{Loss: "huber", Penalty: "scad", Path: 4, CV: 2}},
	{fee, ppgd.Options{Loss: "gamma", Penalty: "l1", Lambda: 0.002, StandardErrors: true}},
	{calls, ppgd.Options{Loss: "poisson", Penalty: "leaky-capped-l1", Lambda: 0.02}},
	{calls, ppgd.Options{Loss: "tweedie", Lambda: 0.02, L2: 0.01}},
	{calls, ppgd.Options{Loss: "negative-binomial", Penalty: "l1", Lambda: 0.02}},
}

func main() {
	file, err := os.Open("examples/churn.csv")
	check(err)
	reader := csv.NewInferringReader(file, csv.WithHeader(true), csv.WithChunk(-1), csv.WithNullReader(true, ""))
	reader.Next()
	check(reader.Err())
	for _, fit := range fits {
		fit.columns.Drop = []string{"customer_id"}
		m, err := ppgd.FitRecords(context.Background(), []arrow.Record{reader.Record()}, fit.columns, fit.options)
		check(err)
		text, err := m.Bytes()
		check(err)
		_, err = os.Stdout.Write(text)
		check(err)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
