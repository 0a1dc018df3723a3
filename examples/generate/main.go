// Command generate writes examples/churn.csv: made-up customers of a made-up subscription, whose
// chance of leaving is a known logistic function of a few of their columns.
package main

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
)

const customers = 2000

func main() {
	if err := write(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func write(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "customer_id,tenure_months,monthly_fee,support_calls,late_payments,logins_per_week,"+
		"age,devices,storage_gb,emails_opened,contract,payment,region,churned")
	random := rand.New(rand.NewPCG(2023, 1))
	for id := range customers {
		c := draw(random)
		churned := "no"
		if random.Float64() < 1/(1+math.Exp(-c.margin())) {
			churned = "yes"
		}
		age := strconv.Itoa(c.age)
		if random.IntN(25) == 0 {
			age = ""
		}
		fmt.Fprintf(out, "C%04d,%d,%.2f,%d,%d,%.1f,%s,%d,%.1f,%d,%s,%s,%s,%s\n", id+1, c.tenure, c.fee, c.calls, c.late,
			c.logins, age, c.devices, c.storage, c.emails, c.contract, c.payment, c.region, churned)
	}
	return out.Flush()
}

type customer struct {
	tenure, calls, late, age, devices, emails int
	fee, logins, storage                      float64
	contract, payment, region                 string
}

// margin holds the planted coefficients. All other columns and levels have none.
func (c customer) margin() float64 {
	m := -2.2 - 0.05*float64(c.tenure) + 0.03*c.fee + 0.55*float64(c.calls) + 0.6*float64(c.late) - 0.25*c.logins
	if c.contract == "monthly" {
		m += 1.5
	}
	if c.payment == "invoice" {
		m += 0.9
	}
	return m
}

// draw makes devices, storage and emails follow the fee and the logins, so that they look useful
// on their own although they add nothing.
func draw(random *rand.Rand) customer {
	pick := func(levels ...string) string { return levels[random.IntN(len(levels))] }
	successes := func(trials int, chance float64) (n int) {
		for range trials {
			if random.Float64() < chance {
				n++
			}
		}
		return n
	}
	c := customer{
		tenure: 1 + random.IntN(72), calls: successes(10, 0.15), late: successes(6, 0.12), age: 18 + random.IntN(58),
		fee: float64(1500+random.IntN(8500)) / 100, logins: float64(successes(12, 0.35)*10+random.IntN(10)) / 10,
		contract: pick("monthly", "monthly", "one-year", "two-year"),
		payment:  pick("card", "debit", "invoice", "wallet"),
		region:   pick("central", "east", "north", "south", "west"),
	}
	c.devices = 1 + successes(5, c.fee/120)
	c.storage = c.fee * (1 + 2*random.Float64())
	c.emails = successes(20, c.logins/16)
	return c
}
