package model_test

import (
	"fmt"
	"log"

	"github.com/ppgd/ppgd/model"
)

// The model is what `ppgd train examples/churn.csv --label churned --path 20 --cv 5` wrote.
func ExampleScorer_ScoreStrict() {
	m, err := model.Load("testdata/churn.json")
	if err != nil {
		log.Fatal(err)
	}
	scorer, err := model.NewScorer(m)
	if err != nil {
		log.Fatal(err)
	}
	// Every column that the model uses needs a key. An empty cell gets the value that training imputed.
	p, err := scorer.ScoreStrict(map[string]string{
		"tenure_months": "3", "support_calls": "4", "contract": "monthly",
		"monthly_fee": "", "late_payments": "", "logins_per_week": "", "payment": "",
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, with probability %.2f\n", p.Class, p.Probabilities[1])
	// Output: yes, with probability 0.88
}
