package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/harness"
)

// A problem models one column of the motor claims, and drops those that give it away.
type problem struct {
	loss, label, exposure, drop string
	flags                       []string
}

const features = "coverage,ageph,sex,bm,power,agec,fuel,use,fleet,postcode,long,lat"

var problems = []problem{
	{"gamma", "average", "", "id,claim,nclaims,amount,expo", nil},
	{"tweedie", "amount", "expo", "id,claim,nclaims,average", nil},
	{"negative-binomial", "nclaims", "expo", "id,claim,amount,average", []string{"--nb-alpha", "0.5"}},
	{"poisson", "nclaims", "expo", "id,claim,amount,average", nil},
}

// claims times lasso paths on one thread and the same λ, from loaded data.
func claims(ctx context.Context, h *harness.Harness, problems []problem, points int) error {
	file := h.Data("csv/motor-claims.csv.gz")
	for i, p := range problems {
		fit, err := h.Train(ctx, append([]string{
			file, "--loss", p.loss, "--label", p.label, "--exposure", p.exposure, "--drop", p.drop, "--categorical", "postcode",
			"--penalty", "l1", "--path", strconv.Itoa(points), "--cv", "0", "--threads", "1",
		}, p.flags...)...)
		if err != nil {
			return err
		}
		path := fit.Model.Selection.Path
		lambdas := make([]string, len(path))
		for k, point := range path {
			lambdas[k] = fmt.Sprint(point.Lambda)
		}
		theirs, err := runPeer(ctx, h, "Rscript", "glmnet.R", file, p.loss, p.label, p.exposure, features, strings.Join(lambdas, ","))
		if err != nil {
			return err
		}
		seconds, objectives := theirs[0], theirs[1:]
		above, below := 0.0, 0.0
		for k, objective := range objectives {
			above, below = max(above, path[k].Objective/objective-1), max(below, 1-path[k].Objective/objective)
		}
		if i == 0 {
			harness.Header(fmt.Sprintf("A lasso path of %d points on the motor claims", points),
				"Loss", "ppgd", "glmnet", "Ratio", "Points that glmnet reached", "Our objective at most above", "At most below")
		}
		ours := fit.End().Seconds
		harness.Row(p.loss, harness.Seconds(ours), harness.Seconds(seconds), fmt.Sprintf("%.1f", seconds/ours),
			strconv.Itoa(len(objectives)), fmt.Sprintf("%.0e", above), fmt.Sprintf("%.0e", below))
	}
	return nil
}
