// These tests let go test run those of the Python package, and install it as users do.
package python

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clitest"
)

// interpreter returns a Python that has the modules. The one on PATH may hide the system's, which apt installs for.
func interpreter(t *testing.T, modules ...string) string {
	const hasAll = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), python, append([]string{"-c", hasAll}, modules...)...).Run() == nil {
			return python
		}
	}
	clitest.Missing(t, "a Python with "+strings.Join(modules, ", "))
	return ""
}

// run returns the output of a command that must succeed.
func run(t *testing.T, dir string, variables []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), variables...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

func TestPytest(t *testing.T) {
	python := interpreter(t, "pytest", "sklearn", "pandas", "IPython", "psutil")
	t.Parallel()
	out := run(t, ".", []string{"PPGD_BINARY=" + clitest.Binary(t), "PYTHONDONTWRITEBYTECODE=1"}, python, "-m", "pytest", "-q", "-rs")
	t.Log(out)
	if strings.Contains(out, "SKIPPED") {
		clitest.Missing(t, "every Python test to run")
	}
}

// A venv is a fresh environment outside the checkout. It sees the system's packages, so that pip needs no index.
type venv struct {
	t   *testing.T
	dir string
}

func newVenv(t *testing.T) venv {
	python := interpreter(t, "venv", "pip", "setuptools", "wheel", "sklearn")
	t.Parallel()
	v := venv{t, t.TempDir()}
	run(t, v.dir, nil, python, "-m", "venv", "--system-site-packages", "--without-pip", ".")
	return v
}

// run runs one of the environment's programs, with nothing that leads to another ppgd.
func (v venv) run(variables []string, program string, args ...string) string {
	v.t.Helper()
	offline := []string{"PPGD_BINARY=", "PYTHONPATH=", "PIP_NO_INDEX=1", "PIP_NO_CACHE_DIR=1"}
	return run(v.t, v.dir, append(offline, variables...), filepath.Join(v.dir, "bin", program), args...)
}

// withoutGo leaves only the environment on PATH.
func (v venv) withoutGo() []string { return []string{"PATH=" + filepath.Join(v.dir, "bin")} }

// checkInstalled trains with the command, and loads its model with the package.
func (v venv) checkInstalled() {
	v.run(v.withoutGo(), "ppgd", "train", filepath.Join(clitest.Root(), "examples", "churn.csv"), "--label", "churned", "--lambda", "0.01")
	const script = "import ppgd, sys; print(ppgd.__file__.startswith(sys.prefix), *ppgd.load('model.json').classes_)"
	if got := v.run(v.withoutGo(), "python", "-c", script); got != "True no yes\n" {
		v.t.Errorf("the installed package printed %q", got)
	}
}

func TestInstallFromAWheel(t *testing.T) {
	v := newVenv(t)
	// A build leaves files in its source, so it gets a copy.
	run(t, ".", nil, "cp", "-RL", ".", filepath.Join(v.dir, "source"))
	v.run([]string{"PPGD_BINARY=" + clitest.Binary(t), "PPGD_RELEASE=v1.2.0-rc1"}, "python", "-m", "pip", "wheel", "--no-build-isolation", "--no-deps", "./source")
	wheels, err := filepath.Glob(filepath.Join(v.dir, "ppgd-1.2.0rc1-py3-none-*.whl"))
	if err != nil || len(wheels) != 1 {
		t.Fatalf("the wheels are %v (%v)", wheels, err)
	}
	v.run(v.withoutGo(), "python", "-m", "pip", "install", wheels[0])
	v.checkInstalled()
}

// This installs the last commit, not the files as they stand.
func TestInstallFromGit(t *testing.T) {
	if testing.Short() {
		t.Skip("this compiles ppgd anew")
	}
	if exec.CommandContext(t.Context(), "git", "cat-file", "-e", "HEAD:./setup.py").Run() != nil {
		clitest.Missing(t, "a git checkout")
	}
	v := newVenv(t)
	v.run(nil, "python", "-m", "pip", "install", "--no-build-isolation", "git+file://"+clitest.Root()+"#subdirectory=python")
	v.checkInstalled()
}
