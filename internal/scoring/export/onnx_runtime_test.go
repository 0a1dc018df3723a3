package export

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clitest"
)

// tensors holds matrices of text by name.
type tensors map[string][][]string

type onnxJob struct {
	File   string
	Inputs tensors
}

func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return out
}

// checkONNX gives files to the format's own checker, with strict inference of shapes and types.
func checkONNX(t *testing.T, jobs []onnxJob) {
	t.Helper()
	const python = "/usr/bin/python3" // Debian's packages are for Debian's Python.
	if exec.Command(python, "-c", "import importlib.util as u; assert u.find_spec('onnx')").Run() != nil {
		clitest.Missing(t, "python3-onnx")
	}
	cmd := exec.Command(python, "-c", `
import onnx, sys
for path in sys.argv[1:]:
    print(path, file=sys.stderr)
    onnx.checker.check_model(onnx.load(path), full_check=True)`)
	for _, job := range jobs {
		cmd.Args = append(cmd.Args, job.File)
	}
	output(t, cmd)
}

// runONNX runs jobs in ONNX Runtime. Its Go binding comes with the library for arm64, but for no other Linux, so
// another processor emulates that one.
func runONNX(t *testing.T, jobs []onnxJob) []tensors {
	t.Helper()
	if runtime.GOOS != "linux" {
		clitest.Missing(t, "Linux")
	}
	command, env := []string{filepath.Join(t.TempDir(), "onnxruntime")}, append(os.Environ(), "CGO_ENABLED=1", "GOARCH=arm64")
	program := command[0]
	if runtime.GOARCH != "arm64" {
		env = append(env, "CC="+clitest.Program(t, "aarch64-linux-gnu-gcc"))
		command = []string{clitest.Program(t, "qemu-aarch64-static"), "-L", "/usr/aarch64-linux-gnu", program}
	}
	goCommand := func(args ...string) string {
		cmd := exec.Command("go", args...)
		cmd.Dir, cmd.Env = filepath.Join(clitest.Root(), "tools", "onnxruntime"), env
		return strings.TrimSpace(string(output(t, cmd)))
	}
	goCommand("build", "-buildvcs=false", "-o", program)
	binding := goCommand("list", "-f", "{{.Dir}}", "github.com/yalue/onnxruntime_go")

	var in bytes.Buffer
	for _, job := range jobs {
		must(t, json.NewEncoder(&in).Encode(job))
	}
	cmd := exec.Command(command[0], append(command[1:], filepath.Join(binding, "test_data", "onnxruntime_arm64.so"))...)
	cmd.Stdin = &in
	out, results := json.NewDecoder(bytes.NewReader(output(t, cmd))), make([]tensors, len(jobs))
	for i := range results {
		must(t, out.Decode(&results[i]))
	}
	return results
}
