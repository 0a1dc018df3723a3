package main

import (
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/pflag"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/ui/display"
	"github.com/ppgd/ppgd/internal/ui/logging"
)

// A process has one stderr and one default logger.
var (
	console = display.NewConsole(os.Stderr)
	logs    logFlags
)

type logFlags struct {
	format, levelName string
	level             slog.LevelVar
}

func (f *logFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.format, "log-format", "text", "write logs in this `FORMAT`: text or json")
	flags.StringVar(&f.levelName, "log-level", "info", "log from this `LEVEL` up: debug, info, warn or error")
}

// install sets the default logger.
func (f *logFlags) install() error {
	if err := f.level.UnmarshalText([]byte(f.levelName)); err != nil {
		return fault.Inputf("--log-level is %q; use debug, info, warn or error", f.levelName)
	}
	switch f.format {
	case "text":
		slog.SetDefault(slog.New(logging.NewHandler(console, &f.level, !console.Interactive())))
	case "json":
		slog.SetDefault(slog.New(f.jsonHandler()))
	default:
		return fault.Inputf("--log-format is %q; use text or json", f.format)
	}
	return nil
}

func (f *logFlags) jsonHandler() slog.Handler {
	return logging.NewJSONHandler(console, &f.level)
}

// logFailure writes the error that ends the process. The logger may not have been installed.
func logFailure(err error) {
	if logs.format == "json" {
		slog.New(logs.jsonHandler()).Error(err.Error())
		return
	}
	fmt.Fprintln(console, "ppgd:", human.Message(err.Error()))
}

func logNotices(notices []string) {
	for _, notice := range notices {
		slog.Info(notice)
	}
}
