package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

// timing runs each trainer afresh on the training rows of each set's first split.
func timing(ctx context.Context, h *harness.Harness) error {
	harness.Header("From loaded data to the model", "Data", "Rows × features", "ppgd", "Rounds", "cv.glmnet", "Ratio", "Baseline", "Ratio")
	for _, s := range chosen(*only) {
		all, err := s.read(ctx, h)
		if err != nil {
			return err
		}
		training, _ := s.split(all, 0)
		ours, err := train(ctx, h, training, s.flags())
		if err != nil {
			return err
		}
		peers, err := glmnet(ctx, h, "", s.loss, []*dataset.Set{training})
		if err != nil {
			return err
		}
		older := " | "
		if *baseline != "" {
			f, err := train(ctx, h.With(*baseline), training, []string{"--loss", s.loss})
			if err != nil {
				return err
			}
			older = beside(f.Seconds, ours.Seconds)
		}
		harness.Row(s.name, shape(training), harness.Seconds(ours.Seconds), strconv.FormatInt(ours.Rounds, 10), beside(peers[0].Seconds, ours.Seconds), older)
	}
	return nil
}

// beside returns two cells: another trainer's time, and its ratio to ours.
func beside(theirs, ours float64) string {
	return fmt.Sprintf("%s | %.1f", harness.Seconds(theirs), theirs/ours)
}

// digits times all ten classes of MNIST, which takes cv.glmnet too long to wait for.
func digits(ctx context.Context, h *harness.Harness) error {
	// ReadImages leaves out the label 0.
	fromOne := func(class byte) float64 { return float64(class) + 1 }
	all, err := dataset.ReadImages(h.Data(dataset.MNIST[0]), h.Data(dataset.MNIST[1]), 1, fromOne)
	if err != nil {
		return err
	}
	test, err := dataset.ReadImages(h.Data(dataset.MNISTTest[0]), h.Data(dataset.MNISTTest[1]), 1, fromOne)
	if err != nil {
		return err
	}
	harness.Header("Ten classes of MNIST", "Images", "Trainer", "Time", "Rounds", "Test loss", "Pixels")
	for _, images := range []int{5000, 60_000} {
		training := all.Select(func(row int) bool { return row < images })
		row := func(trainer string, f fit) {
			harness.Row(strconv.Itoa(images), trainer, harness.Seconds(f.Seconds), fmt.Sprintf("%d | %.4f | %g", f.Rounds, f.loss(test, true), f.features()))
		}
		ours, err := train(ctx, h, training, strings.Fields(*flags))
		if err != nil {
			return err
		}
		if row("ppgd", ours); *baseline == "" {
			continue
		}
		limited, cancel := context.WithTimeout(ctx, *limit)
		older, err := train(limited, h.With(*baseline), training, nil)
		cancel()
		switch {
		case err == nil:
			row("baseline", older)
		case errors.Is(limited.Err(), context.DeadlineExceeded):
			harness.Row(strconv.Itoa(images), "baseline", "stopped after "+limit.String(), "", "", "")
		default:
			return err
		}
	}
	return nil
}
