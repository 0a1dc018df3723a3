package coordinator_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ppgd/ppgd/coordinator"
	"github.com/ppgd/ppgd/worker"
)

// A program can be a job's coordinator, one of its workers, or both.
func Example() {
	ctx := context.Background()
	config := coordinator.Config{
		Job:     worker.Job{Name: "churn", Etcd: worker.Etcd{Endpoints: []string{"http://127.0.0.1:2379"}}},
		Data:    []string{"churn.csv"},
		Options: coordinator.Options{Label: "churned"},
		Spec:    coordinator.Spec{Penalty: "capped-l1"},
		Out:     "model.json",
		Observe: func(p coordinator.Progress) { log.Println(p.Phase, p.Iteration, p.Objective) },
	}

	go func() {
		if err := worker.New(worker.Config{Job: config.Job}).Run(ctx); err != nil {
			log.Print(err)
		}
	}()
	m, err := coordinator.Run(ctx, config)
	if err != nil {
		log.Fatal(err)
	}
	if m != nil {
		fmt.Println(m.Fit.Status)
	}
}
