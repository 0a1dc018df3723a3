package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/coordinator"
	"github.com/ppgd/ppgd/internal/cluster/pool"
	"github.com/ppgd/ppgd/internal/ui/display"
	"github.com/ppgd/ppgd/model"
)

// jobFlags are those that train and coordinator share.
type jobFlags struct {
	config coordinator.Config
	data   dataFlags
	fit    fitFlags
	watch  watchFlags
	fanOut count
}

func (f *jobFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.config.Out, "out", "o", "model.json", "write the model to this `FILE` or URL")
	f.data.register(flags)
	f.fit.register(flags)
	flags.StringArrayVar(&f.config.Validation, "validation", nil, "choose λ by the score on this `DATA` (repeat for more files)")
	flags.StringVar(&f.config.PathOut, "path-out", "", "also write one model for each λ of the path into this `DIR`")
	flags.StringVar(&f.config.Trace, "trace", "", "write one line of JSON for each iteration to this `FILE`")
	f.watch.register(flags)
	durationVar(flags, &f.config.CheckpointInterval, "checkpoint-interval", 2*time.Second, time.Millisecond, "the least time between checkpoints")
	f.fanOut = pool.DefaultFanOut
	flags.Var(&f.fanOut, "fan-out", "call `N` workers in a round, and have each call N more and add their replies")
}

// run gives a job its settings and its display, and prints the summary of its model.
func (f *jobFlags) run(cmd *cobra.Command, data []string, job func(context.Context, coordinator.Config) (*model.Model, error)) (err error) {
	config := f.config
	config.Data, config.FanOut = data, int(f.fanOut)
	if config.Options, err = f.data.options(); err != nil {
		return err
	}
	if config.Spec, err = f.fit.spec(cmd.Context()); err != nil {
		return err
	}
	observe, stop, err := f.watch.start(cmd)
	if err != nil {
		return err
	}
	config.Observe = observe
	m, err := job(cmd.Context(), config)
	stop()
	if m == nil {
		return err
	}
	return display.Summary(cmd.OutOrStdout(), m, config.Out)
}
