package main

import (
	"log/slog"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/ui/display"
	"github.com/ppgd/ppgd/internal/ui/monitor"
)

// httpFlags turn on the read-only HTTP server of a coordinator or a worker.
type httpFlags struct {
	address string
	pprof   bool
}

func (f *httpFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.address, "http", "", "serve a live page, /metrics, /healthz and /readyz at this `ADDR`, such as localhost:8080")
	flags.BoolVar(&f.pprof, "pprof", false, "also serve Go profiles under /debug/pprof/ at --http")
}

// serveWorker serves the state of a worker, if --http asks for that. state is called from any goroutine.
func (f *httpFlags) serveWorker(state func() progress.WorkerState) (stop func(), err error) {
	return f.serve(monitor.NewWorker(state))
}

func (f *httpFlags) serve(subject monitor.Subject) (stop func(), err error) {
	if f.address == "" {
		if f.pprof {
			return nil, fault.Inputf("--pprof needs --http ADDR")
		}
		return func() {}, nil
	}
	server, err := monitor.Serve(f.address, subject, f.pprof)
	if err != nil {
		return nil, err
	}
	slog.Info("serving", "url", server.URL())
	return server.Close, nil
}

// watchFlags say how a job is shown while it runs.
type watchFlags struct {
	http httpFlags
	progressFlags
}

func (f *watchFlags) register(flags *pflag.FlagSet) {
	f.http.register(flags)
	f.progressFlags.register(flags)
}

// start begins to show a job. Call stop before writing results; calling it again does nothing.
func (f *watchFlags) start(cmd *cobra.Command) (observe progress.Observer, stop func(), err error) {
	show, stopShowing := f.show(cmd)
	if f.http.address == "" && !f.http.pprof {
		return show, stopShowing, nil
	}
	job := monitor.NewJob()
	stopServing, err := f.http.serve(job)
	if err != nil {
		stopShowing()
		return nil, nil, err
	}
	observe = func(snapshot progress.Job) {
		show(snapshot)
		job.Observe(snapshot)
	}
	return observe, func() { stopShowing(); stopServing() }, nil
}

// progressFlags say how progress is shown on stderr.
type progressFlags struct{ quiet bool }

func (f *progressFlags) register(flags *pflag.FlagSet) {
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show no progress, and log only warnings and errors")
}

func (f *progressFlags) show(cmd *cobra.Command) (observe progress.Observer, stop func()) {
	switch {
	case f.quiet:
		if !cmd.Flags().Changed("log-level") {
			logs.level.Set(slog.LevelWarn)
		}
		return func(progress.Job) {}, func() {}
	case logs.format == "text" && console.Interactive():
		return display.Live(console)
	}
	return display.Lines(slog.Default()), func() {}
}
