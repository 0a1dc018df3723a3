// Command defaults compares "ppgd train" with no flags to cv.glmnet: by loss on rows that neither saw,
// by features and by time. It prints the tables of docs/experiments.md and docs/performance.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

var (
	parts    = flag.String("parts", "accuracy", "the `tables` to print: some of accuracy,time,digits")
	only     = flag.String("sets", "", "measure only these `sets`, separated by commas")
	flags    = flag.String("flags", "", "give ppgd these `flags` too")
	baseline = flag.String("baseline", "", "an older `binary` to time beside this one")
	limit    = flag.Duration("limit", 2*time.Minute, "stop the baseline on the digits after this `time`")
)

func main() {
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		return harness.Parts{"accuracy": h.Part(accuracy), "time": h.Part(timing), "digits": h.Part(digits)}.Run(ctx, *parts)
	})
}

// split returns one split of a set into rows to fit and rows to test.
func (s source) split(all *dataset.Set, number int) (training, test *dataset.Set) {
	held := heldOut(all, s.classifies(), number)
	return all.Select(func(i int) bool { return !held[i] }), all.Select(func(i int) bool { return held[i] })
}

func (s source) classifies() bool { return s.loss != "squared" }

// flags names the loss, as glmnet is told its family.
func (s source) flags() []string {
	return append([]string{"--loss", s.loss}, strings.Fields(*flags)...)
}

// A result is a trainer's mean over the splits of a set.
type result struct{ loss, features float64 }

func (r *result) add(f *fit, test *dataset.Set, classifies bool, splits int) {
	r.loss += f.loss(test, classifies) / float64(splits)
	r.features += f.features() / float64(splits)
}

func accuracy(ctx context.Context, h *harness.Harness) error {
	cache, err := os.UserCacheDir()
	if err != nil {
		return err
	}
	cache = filepath.Join(cache, "ppgd-bench")
	if err := os.MkdirAll(cache, 0o700); err != nil {
		return err
	}
	harness.Header("Test loss and features, as means over the splits",
		"Data", "Rows × features", "Splits", "Loss: ppgd", "cv.glmnet", "Ratio", "Features: ppgd", "cv.glmnet", "Ratio")
	var logLoss, logFeatures, worst float64
	for _, s := range chosen(*only) {
		all, err := s.read(ctx, h)
		if err != nil {
			return err
		}
		ours, theirs, err := s.compare(ctx, h, cache, all)
		if err != nil {
			return err
		}
		loss, features := ours.loss/theirs.loss, ours.features/theirs.features
		logLoss, logFeatures, worst = logLoss+math.Log(loss), logFeatures+math.Log(features), max(worst, loss)
		harness.Row(s.name, shape(all), strconv.Itoa(splitsOf(all)),
			fmt.Sprintf("%.4g | %.4g | %.3f | %.1f | %.1f | %.2f", ours.loss, theirs.loss, loss, ours.features, theirs.features, features))
	}
	sets := float64(len(chosen(*only)))
	fmt.Printf("\nGeometric means: loss %.3f (the worst is %.3f), features %.2f\n", math.Exp(logLoss/sets), worst, math.Exp(logFeatures/sets))
	return nil
}

func (s source) compare(ctx context.Context, h *harness.Harness, cache string, all *dataset.Set) (ours, theirs result, err error) {
	splits := splitsOf(all)
	training, test := make([]*dataset.Set, splits), make([]*dataset.Set, splits)
	for k := range splits {
		training[k], test[k] = s.split(all, k)
	}
	peers, err := glmnet(ctx, h, cache, s.loss, training)
	if err != nil {
		return ours, theirs, err
	}
	for k := range splits {
		f, err := train(ctx, h, training[k], s.flags())
		if err != nil {
			return ours, theirs, err
		}
		ours.add(&f, test[k], s.classifies(), splits)
		theirs.add(&peers[k], test[k], s.classifies(), splits)
	}
	return ours, theirs, nil
}

func shape(s *dataset.Set) string {
	return humanize.Comma(int64(len(s.Labels))) + " × " + humanize.Comma(int64(s.Features))
}
