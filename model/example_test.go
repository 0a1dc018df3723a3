package model_test

import (
	"fmt"
	"log"

	"github.com/ppgd/ppgd/model"
)

// The model is what `ppgd train examples/churn.csv --label churned --path 20 --cv 5` wrote.
func ExampleScorer_Score() {
	m, err := model.Load("testdata/churn.json")
	if err != nil {
		log.Fatal(err)
	}
	scorer, err := model.NewScorer(m)
	if err != nil {
		log.Fatal(err)
	}
	// Columns that are left out get the values that training imputed.
	p, err := scorer.Score(map[string]string{"tenure_months": "3", "support_calls": "4", "contract": "monthly"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, with probability %.2f\n", p.Class, p.Probabilities[1])
	// Output: yes, with probability 0.88
}
