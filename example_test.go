package ppgd_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"gonum.org/v1/gonum/mat"

	"github.com/ppgd/ppgd"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/solver"
)

// houses generates prices that depend on two of five features.
func houses() ppgd.Data {
	const n = 500
	random := rand.New(rand.NewPCG(1, 2))
	x, y := mat.NewDense(n, 5, nil), make([]float64, n)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	for i := range y {
		y[i] = 10 + 3*x.At(i, 0) - 2*x.At(i, 2) + 0.1*random.NormFloat64()
	}
	return ppgd.Data{X: x, Y: y, Names: []string{"size", "floor", "age", "windows", "number"}}
}

func show(m *model.Model) {
	for _, name := range m.Margins[0].Features() {
		fmt.Printf("%s %.1f\n", name, m.Margins[0].Coefficients[name])
	}
}

func ExampleFit() {
	m, err := ppgd.Fit(context.Background(), houses(), ppgd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	scorer, err := model.NewScorer(m)
	if err != nil {
		log.Fatal(err)
	}
	prediction, err := scorer.Score(map[string]string{"size": "1", "age": "0.5"})
	if err != nil {
		log.Fatal(err)
	}
	show(m)
	fmt.Printf("prediction %.1f\n", prediction.Value)
	// Output:
	// age -2.0
	// size 3.0
	// prediction 12.0
}

// This penalty charges a fixed price for a positive coefficient, and shrinks a negative one as the lasso does.
func ExampleFit_customPenalty() {
	penalty := func(lambda float64) solver.Penalty {
		return solver.Piecewise(
			solver.Piece{Lo: math.Inf(-1), Hi: 0, Abs: lambda},
			solver.Piece{Lo: 0, Hi: math.Inf(1), Constant: lambda},
		)
	}
	m, err := ppgd.Fit(context.Background(), houses(), ppgd.Options{Custom: penalty, Lambda: 0.5, NoStandardize: true})
	if err != nil {
		log.Fatal(err)
	}
	show(m)
	// Output:
	// age -1.5
	// size 3.0
}

func ExampleFitRecords() {
	fields := arrow.NewSchema([]arrow.Field{
		{Name: "plan", Type: arrow.BinaryTypes.String},
		{Name: "seats", Type: arrow.PrimitiveTypes.Int64},
		{Name: "bill", Type: arrow.PrimitiveTypes.Float64},
	}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, fields, strings.NewReader(`[
		{"plan": "basic", "seats": 1, "bill": 5}, {"plan": "basic", "seats": 4, "bill": 20},
		{"plan": "trial", "seats": 2, "bill": 10}, {"plan": "trial", "seats": 1, "bill": 5},
		{"plan": "gold", "seats": 2, "bill": 40}, {"plan": "gold", "seats": 3, "bill": 45}]`))
	if err != nil {
		log.Fatal(err)
	}
	m, err := ppgd.FitRecords(context.Background(), []arrow.Record{record},
		ppgd.Columns{Label: "bill"}, ppgd.Options{Loss: "squared", Penalty: "l0", Lambda: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	show(m)
	// Output:
	// plan=gold 30.0
	// seats 5.0
}
