package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ppgd/ppgd/internal/testing/clitest"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"ppgd": main})
}

// TestScript runs the scripts in testdata/script. Beyond the commands of package testscript they have:
//
//	exits CODE PROGRAM ARGS...   like exec, but demands that exit code
//	[!shared] skip               where the public data sets under $SHARED are absent
//	[!has:PROGRAM] skip          where an outside program is absent
//	$EXAMPLES                    the examples folder
//
// With CI=true, an absence fails the script.
func TestScript(t *testing.T) {
	shared := filepath.Join(clitest.Root(), "..", "shared")
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("SHARED", shared)
			env.Setenv("EXAMPLES", filepath.Join(clitest.Root(), "examples"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Condition: func(condition string) (bool, error) {
			var err error
			if program, ok := strings.CutPrefix(condition, "has:"); ok {
				_, err = exec.LookPath(program)
			} else if condition == "shared" {
				_, err = os.Stat(filepath.Join(shared, "data"))
			} else {
				return false, fmt.Errorf("unknown condition %q", condition)
			}
			if os.Getenv("CI") == "true" {
				return true, err
			}
			return err == nil, nil
		},
	})
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARGS...")
	}
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
}
