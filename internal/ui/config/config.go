// Package config fills the flags that the command line left unset, from PPGD_* variables and then
// from a YAML or JSON file.
package config

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/ppgd/ppgd/internal/fault"
)

// FromEnvironment sets each unset flag whose variable is not empty: PPGD_MAX_ITER for --max-iter.
// Variables that name no flag are ignored, because Kubernetes makes some for every Service.
func FromEnvironment(flags *pflag.FlagSet, getenv func(string) string) error {
	var failed error
	flags.VisitAll(func(f *pflag.Flag) {
		name := "PPGD_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		value := getenv(name)
		if failed != nil || f.Changed || value == "" || !settable(f) {
			return
		}
		if err := flags.Set(f.Name, value); err != nil {
			failed = fault.Inputf("the variable %s: %w", name, err)
		}
	})
	return failed
}

// settable keeps PPGD_VERSION, which many build scripts set, from being read as a flag.
func settable(f *pflag.Flag) bool { return f.Name != "help" && f.Name != "version" }

// FromFile sets each unset flag that the file names. A key that is not a flag is an error.
func FromFile(flags *pflag.FlagSet, path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return fault.Inputf("--config: %w", err)
	}
	var document yaml.Node
	if err := yaml.Unmarshal(data, &document); err != nil {
		return fault.Inputf("%s: %w; --config takes YAML or JSON", path, err)
	}
	if len(document.Content) == 0 {
		return nil
	}
	top := document.Content[0]
	if top.Kind != yaml.MappingNode {
		return fault.Inputf(`%s, line %d: expected flags and their values, as in "lambda: 0.01"`, path, top.Line)
	}
	seen := map[string]bool{}
	for i := 0; i < len(top.Content); i += 2 {
		key, value := top.Content[i], top.Content[i+1]
		f := flags.Lookup(key.Value)
		switch {
		case f == nil || !settable(f) || f.Name == "config":
			return fault.Inputf("%s, line %d: %q is not a setting of this command%s", path, key.Line, key.Value, hint(flags, key.Value))
		case seen[f.Name]:
			return fault.Inputf("%s, line %d: %q is set twice; keep one", path, key.Line, key.Value)
		}
		seen[f.Name] = true
		if f.Changed {
			continue
		}
		if err := set(flags, f, value); err != nil {
			return fault.Inputf("%s, line %d: %s: %w", path, key.Line, key.Value, err)
		}
	}
	return nil
}

func hint(flags *pflag.FlagSet, key string) string {
	name := strings.ToLower(strings.ReplaceAll(strings.TrimLeft(key, "-"), "_", "-"))
	if name != key && flags.Lookup(name) != nil {
		return fmt.Sprintf("; write %q", name)
	}
	return "; keys are the flags that --help lists, without the dashes"
}

// set passes the text of a value as it was written, so that a label such as "no" or "01" stays
// what it is.
func set(flags *pflag.FlagSet, f *pflag.Flag, value *yaml.Node) error {
	items, err := texts(value)
	if err != nil {
		return err
	}
	if value.Kind != yaml.ScalarNode {
		if list, ok := f.Value.(pflag.SliceValue); ok {
			f.Changed = true
			return list.Replace(items)
		}
		if isSingle(f) {
			return errors.New("takes one value, not a list")
		}
	}
	for _, item := range items {
		if err := flags.Set(f.Name, item); err != nil {
			return err
		}
	}
	return nil
}

func isSingle(f *pflag.Flag) bool {
	switch f.Value.Type() {
	case "string", "bool", "int", "int64", "uint", "uint64", "float64", "duration":
		return true
	}
	return false
}

// texts flattens a scalar, a list of scalars, or a map of scalars as KEY=VALUE.
func texts(value *yaml.Node) ([]string, error) {
	if value.Kind == yaml.ScalarNode {
		if value.Tag == "!!null" {
			return nil, errors.New("has no value; give one or remove the key")
		}
		return []string{value.Value}, nil
	}
	if value.Kind == yaml.AliasNode {
		return nil, errors.New("is an alias; write the value out")
	}
	var items []string
	for i, item := range value.Content {
		switch {
		case item.Kind != yaml.ScalarNode:
			return nil, errors.New("is nested too deeply; give a value, a list of values or a map of values")
		case value.Kind == yaml.MappingNode && i%2 == 1:
			items[len(items)-1] += "=" + item.Value
		default:
			items = append(items, item.Value)
		}
	}
	return items, nil
}
