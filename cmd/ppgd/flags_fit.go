package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fit"
)

// fitFlags are the flags that shape the model. Package fit declares them.
type fitFlags struct {
	settings fit.Spec
	init     string
}

func (f *fitFlags) register(fs *pflag.FlagSet) {
	f.registerSome(fs, func(fit.Setting) bool { return true })
}

// registerProblem adds the flags of a single fit, without the choice of its solver or a search for its terms.
func (f *fitFlags) registerProblem(fs *pflag.FlagSet) {
	f.registerSome(fs, func(s fit.Setting) bool {
		return s.Group != fit.SelectionGroup && s.Flag != "solver" && s.Flag != "expand"
	})
}

func (f *fitFlags) registerSome(fs *pflag.FlagSet, wanted func(fit.Setting) bool) {
	for _, s := range fit.Settings(&f.settings) {
		if !wanted(s) {
			continue
		}
		if flag := fs.VarPF(s.Value, s.Flag, "", s.Usage); s.Value.Type() == "bool" {
			flag.NoOptDefVal = "true"
		}
	}
	fs.StringVar(&f.init, "init", "", "start from this `MODEL`")
}

func (f *fitFlags) spec(ctx context.Context) (spec fit.Spec, err error) {
	if spec = f.settings; f.init != "" {
		if spec.Init, err = loadModel(ctx, f.init); err != nil {
			return spec, err
		}
	}
	if file := spec.Group; file != "" && !slices.Contains(fit.Groupings, file) {
		text, err := storage.ReadFile(ctx, file)
		if err != nil {
			return spec, fmt.Errorf("--group takes %s or a file: %w", strings.Join(fit.Groupings, ", "), blamePath(err))
		}
		if spec, err = fit.ReadGroups(spec, storage.Redact(file), text); err != nil {
			return spec, err
		}
	}
	return spec, spec.Validate()
}

// settingsIn lists the flags of a group of settings.
func settingsIn(group fit.Group) (names string) {
	for _, s := range fit.Settings(&fit.Spec{}) {
		if s.Group == group {
			names += s.Flag + " "
		}
	}
	return names
}
