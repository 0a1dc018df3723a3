package archtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// exact matches the packages whose arithmetic can reach a model, a shard or a score. That of the others only
// times and places work, or draws it.
var exact = regexp.MustCompile(`^github.com/ppgd/ppgd($|/(coordinator|model|schema|shard|solver|internal/(compute|data|elementary|fit|scoring)))`)

// A pkg is what go list tells of a package.
type pkg struct {
	ImportPath, Dir, Export string
	GoFiles, Imports        []string
	EmbedPatterns           []string
}

// packages returns the exact packages, and the compiled archive of every package that they may import.
func packages(t *testing.T) (list []pkg, archives map[string]string) {
	t.Helper()
	archives = map[string]string{}
	out := run(t, nil, "go", "list", "-deps", "-export", "-json=ImportPath,Dir,Export,GoFiles,Imports,EmbedPatterns",
		"../../..", "../../../cmd/ppgd", "../../../shard/rows")
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p pkg
		must(t, decoder.Decode(&p))
		if archives[p.ImportPath] = p.Export; exact.MatchString(p.ImportPath) {
			for i, name := range p.GoFiles {
				p.GoFiles[i] = filepath.Join(p.Dir, name)
			}
			list = append(list, p)
		}
	}
	return list, archives
}

func run(t *testing.T, env []string, name string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s%s", name, args, err, out, &stderr)
	}
	return out
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// portable matches, for each package that has others too, the names that give the same bits on every processor.
// The rest of gonum is ruled out whole: its sums are assembly on amd64 and fused Go on arm64.
var portable = map[string]*regexp.Regexp{
	"math": regexp.MustCompile(`^(Abs|Ceil|Copysign|FMA|Float\d+(from)?bits|Floor|Frexp|Ilogb|Inf|IsInf|IsNaN|Ldexp|Modf?|NaN|` +
		`Nextafter(32)?|Pow10|Round(ToEven)?|Signbit|Sqrt\w*|Trunc|E|Pi|Ln\d+|Log\d+E|(Max|Min|Smallest)\w+)$`),
	"gonum.org/v1/gonum/floats": regexp.MustCompile(`^((Add|Sub|Mul|Div|Scale)(To)?|(Max|Min)(Idx)?|Equal|HasNaN)$`),
	"gonum.org/v1/gonum/mat":    regexp.MustCompile(`^(Matrix|Row|Col|Raw\w+|\w+Doer)$`),
}

// unportableDraws are the random numbers that are made with math.Exp and math.Log.
var unportableDraws = []string{"NormFloat64", "ExpFloat64", "NewZipf"}

func TestNoFunctionDiffersByProcessor(t *testing.T) {
	list, _ := packages(t)
	files := token.NewFileSet()
	for _, p := range list {
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(files, name, nil, parser.SkipObjectResolution)
			must(t, err)
			imported := map[string]string{}
			for _, spec := range file.Imports {
				from, _ := strconv.Unquote(spec.Path.Value)
				if spec.Name != nil {
					imported[spec.Name.Name] = from
				} else {
					imported[path.Base(from)] = from
				}
			}
			for node := range ast.Preorder(file) {
				if use, ok := node.(*ast.SelectorExpr); ok && differs(imported[fmt.Sprint(use.X)], use.Sel.Name) {
					t.Errorf("%s: %s.%s differs by processor: use package elementary or kernel", files.Position(use.Pos()), use.X, use.Sel)
				}
			}
		}
	}
}

func differs(from, name string) bool {
	if allowed := portable[from]; allowed != nil {
		return !allowed.MatchString(name)
	}
	return strings.HasPrefix(from, "gonum.org/") || from == "math/cmplx" || slices.Contains(unportableDraws, name)
}

// Whether a product meets a sum depends on inlining and on which loads are elided, so only the compiler can tell.
func TestTheCompilerFusesNothingOnArm64(t *testing.T) {
	list, archives := packages(t)
	c := newCompiler(t, archives)
	sample := filepath.Join(t.TempDir(), "sample.go")
	must(t, os.WriteFile(sample, []byte(`package p
import "math"
func f(x, y, z float64) float64 { return math.FMA(x, y, z) + float64(x*z) }
func g(x, y, z float64) float64 { p := x * y; return z - p }`), 0o600))
	if found := c.fusions(t, pkg{ImportPath: "p", GoFiles: []string{sample}, Imports: []string{"math"}}); len(found) != 1 {
		t.Fatalf("a sample with one implicit fusion gives %v", found)
	}
	found := map[string]bool{}
	for _, p := range list {
		for _, place := range c.fusions(t, p) {
			found[place] = true
		}
	}
	for _, place := range slices.Sorted(maps.Keys(found)) {
		t.Errorf("%s: arm64 fuses this sum with a product: write the product as float64(x*y)", place)
	}
}

// A compiler compiles for arm64 against the imports as they were built for this machine, which spares building
// a thousand packages again. What a package declares is the same on both, and the code is never linked.
type compiler struct {
	dir      string
	archives map[string]string
	// header is the line by which the compiler knows an archive for arm64.
	header []byte
}

var objectHeader = regexp.MustCompile(`go object .*\n`)

func newCompiler(t *testing.T, archives map[string]string) *compiler {
	t.Helper()
	c := &compiler{dir: t.TempDir(), archives: archives}
	empty := filepath.Join(c.dir, "empty.go")
	must(t, os.WriteFile(empty, []byte("package p"), 0o600))
	c.fusions(t, pkg{ImportPath: "p", GoFiles: []string{empty}})
	object, err := os.ReadFile(filepath.Join(c.dir, "out"))
	must(t, err)
	c.header = objectHeader.Find(object)
	return c
}

// relabel copies the declarations of an import to where the compiler looks for them, marked as built for arm64.
// They are the first member of an ar archive, whose size is in bytes 56 to 66 and whose contents start at 68.
func (c *compiler) relabel(t *testing.T, name string) {
	t.Helper()
	target := filepath.Join(c.dir, name+".a")
	if _, err := os.Stat(target); err == nil || name == "unsafe" {
		return
	}
	archive, err := os.ReadFile(c.archives[name])
	must(t, err)
	size, err := strconv.Atoi(string(bytes.TrimSpace(archive[56:66])))
	must(t, err)
	member := archive[68:][:size]
	member = bytes.Replace(member, objectHeader.Find(member), c.header, 1)
	must(t, os.MkdirAll(filepath.Dir(target), 0o700))
	must(t, os.WriteFile(target, fmt.Appendf(nil, "%s%-10d`\n%s", archive[:56], len(member), member), 0o600))
}

// fusion matches a report, in which the places of inlined calls come before that of the sum.
var fusion = regexp.MustCompile(`(\S+\.go:\d+:\d+) \[bisect-match`)

// fusions returns the places in a package where the compiler fuses a product and a sum unasked.
func (c *compiler) fusions(t *testing.T, p pkg) (places []string) {
	t.Helper()
	for _, name := range p.Imports {
		c.relabel(t, name)
	}
	// The compiler only needs to be told that each embedded pattern is known.
	embedded := struct {
		Patterns map[string][]string
		Files    map[string]string
	}{map[string][]string{}, map[string]string{}}
	for _, pattern := range p.EmbedPatterns {
		embedded.Patterns[pattern], embedded.Files[pattern] = []string{pattern}, p.GoFiles[0]
	}
	config, err := json.Marshal(embedded)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(c.dir, "embed"), config, 0o600))
	// fmahash is there to bisect fusions, and vy has it allow and report every one.
	out := run(t, []string{"GOARCH=arm64"}, "go", append([]string{
		"tool", "compile", "-d=fmahash=vy", "-dwarf=false", "-p", p.ImportPath, "-I", c.dir,
		"-embedcfg", filepath.Join(c.dir, "embed"), "-o", filepath.Join(c.dir, "out"),
	}, p.GoFiles...)...)
	for _, match := range fusion.FindAllSubmatch(out, -1) {
		places = append(places, string(match[1]))
	}
	return places
}
