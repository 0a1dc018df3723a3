package examples

import (
	"bytes"
	"context"
	"flag"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/internal/ui/chart"
	"github.com/ppgd/ppgd/model"
)

var update = flag.Bool("update", false, "rewrite the output and the picture of docs/tutorial.md")

// A step is a command of the tutorial and the lines that it is shown to print.
var step = regexp.MustCompile("(?m)^\\$ (.*)\n((?:(?:[^$`\n].*)?\n)*)")

func TestTheTutorialShowsWhatItsCommandsPrint(t *testing.T) {
	path := filepath.Join(clitest.Root(), "docs", "tutorial.md")
	text, err := os.ReadFile(path)
	must(t, err)
	sh := newShell(t)
	steps := 0
	fresh := step.ReplaceAllStringFunc(string(text), func(shown string) string {
		steps++
		command := step.FindStringSubmatch(shown)[1]
		printed := "$ " + command + "\n" + sh.run(command)
		if printed != shown && !*update {
			t.Errorf("the tutorial shows\n%s\nbut the truth is\n%s\nrewrite it with: go test ./examples -update", shown, printed)
		}
		return printed
	})
	if steps == 0 {
		t.Fatal("the tutorial has no commands")
	}
	if *update {
		must(t, os.WriteFile(path, []byte(fresh), 0o600))
		drawPath(t, filepath.Join(sh.dir, "model.json"), strings.TrimSuffix(path, ".md")+".png")
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A shell runs commands in a folder of its own, with a free port in place of etcd's usual one.
type shell struct {
	t                  *testing.T
	dir, path, address string
}

func newShell(t *testing.T) *shell {
	t.Helper()
	s := &shell{t: t, dir: t.TempDir(), path: filepath.Dir(clitest.Binary(t)) + string(os.PathListSeparator) + os.Getenv("PATH")}
	must(t, os.Symlink(filepath.Join(clitest.Root(), "examples"), filepath.Join(s.dir, "examples")))
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	s.address = listener.Addr().String()
	must(t, listener.Close())
	return s
}

// run returns a command's stdout. One that ends in & is left running until the test ends.
func (s *shell) run(command string) string {
	s.t.Helper()
	command, background := strings.CutSuffix(strings.ReplaceAll(command, "127.0.0.1:2379", s.address), " &")
	if background {
		command = "exec " + command
	}
	ctx, cancel := context.WithTimeout(s.t.Context(), 3*time.Minute)
	s.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, clitest.Program(s.t, "sh"), "-c", command)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "PATH="+s.path)
	if background {
		must(s.t, cmd.Start())
		s.t.Cleanup(func() { _ = cmd.Wait() })
		return ""
	}
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		s.t.Fatalf("%s: %v\n%s%s", command, err, out, &stderr)
	}
	return string(out)
}

// drawPath draws a model's held-out scores beside its coefficients, both against λ.
func drawPath(t *testing.T, modelPath, picturePath string) {
	t.Helper()
	m, err := model.Load(modelPath)
	must(t, err)
	var scores chart.Series
	for _, p := range m.Selection.Path {
		if p.Score != nil {
			scores.X, scores.Y, scores.Spread = append(scores.X, p.Lambda), append(scores.Y, *p.Score), append(scores.Spread, p.StdErr)
		}
	}
	var curves []chart.Series
	for _, c := range m.Selection.Curves {
		curves = append(curves, chart.Series{X: scores.X, Y: c.Effects[:len(scores.X)]})
	}
	lambda, chosen := chart.Axis{Label: "λ", Log: true, Reverse: true}, []chart.Mark{{X: m.Fit.Lambda, Label: "chosen"}}
	var picture bytes.Buffer
	must(t, chart.Write(&picture, "png",
		chart.Chart{Title: "Cross-validation", X: lambda, Y: chart.Axis{Label: "held-out loss"}, Series: []chart.Series{scores}, Marks: chosen},
		chart.Chart{Title: "Coefficients", X: lambda, Y: chart.Axis{Label: "effect"}, Series: curves, Marks: chosen}))
	must(t, os.WriteFile(picturePath, picture.Bytes(), 0o600))
}
