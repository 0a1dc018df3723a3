package apitest

import (
	"flag"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const (
	module      = "github.com/ppgd/ppgd"
	listingPath = "testdata/api.txt"
)

var update = flag.Bool("update", false, "add new exported names to "+listingPath)

func isInternal(path string) bool {
	return strings.HasPrefix(path, module) && strings.Contains(path+"/", "/internal/")
}

// goList returns the lines that go list prints, split at tabs.
func goList(t *testing.T, args ...string) (lines [][]string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...)
	cmd.Dir, cmd.Stderr = "../../..", t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go list %v: %v", args, err)
	}
	for line := range strings.Lines(string(out)) {
		lines = append(lines, strings.Split(strings.TrimSpace(line), "\t"))
	}
	return lines
}

// publicPackages loads the compiler's description of every package that another module can use.
func publicPackages(t *testing.T) (packages []*types.Package) {
	t.Helper()
	var paths []string
	for _, line := range goList(t, "-f", "{{.ImportPath}}\t{{.Name}}\t{{len .GoFiles}}\t{{.Dir}}", "./...") {
		// The test cache sees only what this process reads, and must see a change to any source file.
		if _, err := os.ReadDir(line[3]); err != nil {
			t.Fatal(err)
		}
		if !isInternal(line[0]) && line[1] != "main" && line[2] != "0" {
			paths = append(paths, line[0])
		}
	}
	exports := map[string]string{}
	for _, line := range goList(t, append([]string{"-export", "-f", "{{.ImportPath}}\t{{.Export}}"}, paths...)...) {
		exports[line[0]] = line[1]
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for _, path := range paths {
		p, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

func TestThePublicAPIIsAsListed(t *testing.T) {
	text, err := os.ReadFile(listingPath)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	found := list(publicPackages(t))
	for _, line := range listed {
		if !slices.Contains(found, line) {
			t.Errorf("removed or changed, which breaks programs: %s", line)
		}
	}
	for _, line := range found {
		switch {
		case strings.Contains(line, unnameable):
			t.Errorf("mentions a type that other modules cannot name: %s", line)
		case !*update && !slices.Contains(listed, line):
			t.Errorf("not listed; unexport it, or promise it for good with -update: %s", line)
		}
	}
	if *update && !t.Failed() {
		if err := os.WriteFile(listingPath, []byte(strings.Join(found, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
