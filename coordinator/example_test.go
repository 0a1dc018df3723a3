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
	config := coordinator.Config{Data: []string{"churn.csv"}, Out: "model.json"}
	config.Job.Name, config.Job.Etcd.Endpoints = "churn", []string{"http://127.0.0.1:2379"}
	config.Options.Label, config.Spec.Penalty = "churned", "capped-l1"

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
