package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ppgd/ppgd/solver"
)

// Denoise a signal that is mostly zero: minimise ‖x - signal‖²/2 + 0.5·‖x‖₀.
func ExampleMinimize() {
	signal := []float64{0.2, 3, -0.4, -2, 0.9}
	distance := solver.Func(len(signal), func(x, gradient []float64) (value float64) {
		for j := range x {
			gradient[j] = x[j] - signal[j]
			value += gradient[j] * gradient[j] / 2
		}
		return value
	})
	problem := solver.Problem{Smooth: distance, Penalty: solver.L0(0.5)}
	end, err := solver.Minimize(context.Background(), problem, solver.Settings{}, solver.Vector{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.1f\n", end.Status, end.X.Dense(len(signal)))
	// Output: converged [0.0 3.0 0.0 -2.0 0.0]
}
