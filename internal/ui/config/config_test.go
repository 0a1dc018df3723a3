package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/ppgd/ppgd/internal/fault"
)

// apply returns the flags that have been set after a command line, an environment and a file.
func apply(t *testing.T, args []string, environment map[string]string, file string) (string, error) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	flags.String("label", "", "")
	flags.Int("max-iter", 0, "")
	flags.StringSlice("drop", nil, "")
	flags.Bool("help", false, "")
	path := filepath.Join(t.TempDir(), "job.yaml")
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	if err := FromEnvironment(flags, func(name string) string { return environment[name] }); err != nil {
		return "", err
	}
	err := FromFile(flags, path)
	var set []string
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			set = append(set, fmt.Sprintf("%s=%s", f.Name, f.Value))
		}
	})
	return strings.Join(set, " "), err
}

func TestPrecedence(t *testing.T) {
	got, err := apply(t, []string{"--label", "flag"},
		map[string]string{"PPGD_LABEL": "variable", "PPGD_MAX_ITER": "2", "PPGD_HELP": "true", "PPGD_PORT": "tcp://127.0.0.1:1"},
		"label: file\nmax-iter: 3\ndrop: a,b")
	if want := "drop=[a,b] label=flag max-iter=2"; got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestValuesStayAsWritten(t *testing.T) {
	for file, want := range map[string]string{
		"":                                  "",
		"label: 007":                        "label=007",
		"label: no":                         "label=no",
		`drop: ["a,b", c]`:                  `drop=["a,b",c]`,
		"drop: {age: 0, '*': 2}":            "drop=[age=0,*=2]",
		`{"max-iter": 1000000}`:             "max-iter=1000000",
		"{\n\t\"label\": \"tab-indented\"}": "label=tab-indented",
	} {
		if got, err := apply(t, nil, nil, file); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", file, got, err, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for file, want := range map[string]string{
		"label: a\nlable: b": `line 2: "lable" is not a setting`,
		"max_iter: 1":        `write "max-iter"`,
		"label: a\nlabel: b": `line 2: "label" is set twice`,
		"max-iter: many":     `line 1: max-iter: invalid argument "many"`,
		"label: [a, b]":      "takes one value",
		"label:":             "has no value",
		"drop: [[a]]":        "nested too deeply",
		"label = 'toml'":     "expected flags and their values",
		"label: [":           "takes YAML or JSON",
	} {
		if _, err := apply(t, nil, nil, file); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an input error with %q", file, err, want)
		}
	}
	if _, err := apply(t, nil, map[string]string{"PPGD_MAX_ITER": "many"}, ""); !fault.IsInput(err) || !strings.Contains(err.Error(), "PPGD_MAX_ITER") {
		t.Errorf("got %v, want an input error that names the variable", err)
	}
}
