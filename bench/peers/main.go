// Command peers measures ppgd beside glmnet and LIBLINEAR, and prints the tables of docs/performance.md.
// It needs Debian's r-cran-glmnet, liblinear-tools and liblinear-dev, and a C compiler.
package main

import (
	"context"
	"flag"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

const (
	targetGap = 1e-6
	// lambdaShare is λ over λ_max.
	lambdaShare = 0.01
	// repeats is how often ppgd is timed. The fastest run counts, as for the peers.
	repeats = 5
)

type bench struct {
	*harness.Harness
	limit time.Duration
	only  *regexp.Regexp
	peers bool
}

func main() {
	parts := flag.String("run", "lasso,optima,cv", "the `parts` to run")
	only := flag.String("data", "", "run only the data sets that match this `regexp`")
	limit := flag.Duration("limit", 20*time.Second, "the time limit of one run of a peer")
	alone := flag.Bool("alone", false, "leave out the peers")
	harness.Main(func(ctx context.Context, h *harness.Harness) (err error) {
		b := &bench{Harness: h, limit: *limit, peers: !*alone}
		if b.only, err = regexp.Compile(*only); err == nil && b.peers {
			err = b.installPeers(ctx)
		}
		for _, part := range []struct {
			name string
			run  func(context.Context) error
		}{{"lasso", b.lasso}, {"optima", b.optima}, {"cv", b.crossValidation}} {
			if err == nil && strings.Contains(*parts, part.name) {
				err = part.run(ctx)
			}
		}
		return err
	})
}

// A source is a data set of the lasso benchmark. Dense ones are standardised.
type source struct {
	name  string
	dense bool
	load  func(b *bench) (*dataset.Set, error)
}

func text(file string, dense bool) source {
	name, _, _ := strings.Cut(filepath.Base(file), ".")
	return source{name, dense, func(b *bench) (*dataset.Set, error) { return dataset.ReadLIBSVM(b.Data(file)) }}
}

func images(name string, files [2]string) source {
	return source{name, true, func(b *bench) (*dataset.Set, error) {
		return dataset.ReadImages(b.Data(files[0]), b.Data(files[1]), 1, func(class byte) float64 { return float64(class%2)*2 - 1 })
	}}
}

var sources = []source{
	text("libsvm/mnist-4v9.gz", true), images("MNIST odd/even", dataset.MNIST), images("CIFAR-10 pair", dataset.CIFAR),
	text("libsvm/a9a.gz", false), text("libsvm/w8a.gz", false), text("libsvm/rcv1_small.train.gz", false),
}

// stage writes a source as plain LIBSVM text, and returns its lasso problem.
func (b *bench) stage(s source) (l *dataset.Lasso, file string, err error) {
	set, err := s.load(b)
	if err != nil {
		return nil, "", err
	}
	file = b.Path("data.svm")
	return dataset.NewLasso(set, s.dense, lambdaShare), file, set.WriteLIBSVM(file)
}

func lassoFlags(l *dataset.Lasso, more ...string) []string {
	flags := []string{"--loss", "logistic", "--penalty", "l1", "--lambda", number(l.Lambda)}
	if !l.Standardize {
		flags = append(flags, "--no-standardize")
	}
	return append(flags, more...)
}

// quickest trains several times, and returns the run with the least cost.
func (b *bench) quickest(ctx context.Context, cost func(*harness.Fit) float64, data string, flags []string) (best harness.Fit, err error) {
	for i := range repeats {
		fit, err := b.Train(ctx, append([]string{data}, flags...)...)
		if err != nil {
			return best, err
		}
		if i == 0 || cost(&fit) < cost(&best) {
			best = fit
		}
	}
	return best, nil
}

func toTheEnd(f *harness.Fit) float64 { return f.End().Seconds }
