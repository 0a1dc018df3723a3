package archtest

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
	"github.com/ppgd/ppgd/internal/testing/sharedtest"
)

var arm64Binary = flag.String("arm64", "", "run this linux/arm64 `binary` of ppgd under QEMU, beside the native one")

// A program is the start of a command line that runs ppgd.
type program []string

func programs(t *testing.T) (native, emulated program) {
	t.Helper()
	if *arm64Binary == "" {
		t.Skip("building for arm64 compiles every dependency anew, so this test needs -arm64 BINARY")
	}
	return program{clitest.Binary(t)}, program{clitest.Program(t, "qemu-aarch64-static"), *arm64Binary}
}

func (p program) run(t *testing.T, args ...string) []byte {
	t.Helper()
	return run(t, nil, p[0], slices.Concat(p[1:], args)...)
}

func (p program) start(t *testing.T, args ...[]string) *clustertest.Process {
	t.Helper()
	return clustertest.Start(t, exec.Command(p[0], slices.Concat(p[1:], slices.Concat(args...))...))
}

func (p program) train(t *testing.T, args []string) (path string, model []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "model.json")
	p.run(t, slices.Concat([]string{"train", "--out", path}, args)...)
	return path, readFile(t, path)
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

// arguments splits a fit into its words, and finds the files among them in the shared data.
func arguments(t *testing.T, fit string) []string {
	t.Helper()
	words := strings.Fields(fit)
	for i, word := range words {
		if strings.Contains(word, "/") {
			words[i] = sharedtest.Path(t, "data/"+word)
		}
	}
	return words
}

// fits reach every loss, penalty and solver, and every way of storing a column.
var fits = []string{
	"libsvm/heart_scale",
	"libsvm/housing_scale --loss huber --penalty scad --path 5 --cv 2",
	"libsvm/news20_pcmac.gz --loss squared-hinge --penalty l0 --lambda 0.004",
	"csv/penguins.csv --label species --group classes --penalty mcp --lambda 0.02",
	"csv/hitters.csv --label Salary --loss gamma --spline Years --bins Hits --interact League:Walks --penalty l1 --lambda 0.02",
	"csv/hitters.csv --label HmRun --loss negative-binomial --exposure AtBat --penalty none --standard-errors",
	"csv/hitters.csv --label HmRun --loss tweedie --lambda 0.05",
	"csv/hitters.csv --label HmRun --loss poisson --solver ppgd-plain --lambda 0.1 --step 0.001 --max-iter 30",
	"csv/winequality-red.csv --label quality --loss squared --max-features 5",
	"csv/titanic.csv --label Survived --drop Name,Ticket,PassengerId --hash Cabin",
	"csv/sonar.csv --penalty scad --lambda 0.02 --balance",
	"csv/sonar.csv --penalty leaky-capped-l1 --lambda 0.02 --no-standardize --no-intercept --l2 0.01",
	"csv/sonar.csv --penalty indicator --threshold 0.1 --lambda 0.01 --lower -2 --upper 2",
	"csv/sonar.csv --solver apg --lambda 0.02 --max-iter 50",
	"csv/sonar.csv --solver mapg --lambda 0.02 --max-iter 50",
	"csv/sonar.csv --solver pgd --penalty l1 --lambda 0.02 --max-iter 50",
	"csv/sonar.csv --start lasso --penalty mcp --lambda 0.03 --standard-errors",
	"csv/glass.csv --loss multinomial --penalty l1 --path 8 --cv 3 --metric error --rule 1se",
	"csv/german.csv --group columns --penalty l1 --path 8 --cv 3",
	"libsvm/housing_scale --penalty none --standard-errors",
	"libsvm/dna.scale --penalty l1 --lambda 0.003",
	"libsvm/a9a.gz --lambda 0.002",
	"libsvm/rcv1_small.train.gz --penalty l1 --path 4 --path-ratio 0.1 --cv 2",
	"libsvm/news20_pcmac.gz --penalty none --l2 0.1",
	"libsvm/mnist-4v9.gz --penalty l1 --lambda 0.01",
	"columnar/flights-200k.parquet --label delay --penalty l1 --lambda 0.1",
}

func TestAnEmulatedArm64GivesTheSameBytes(t *testing.T) {
	native, emulated := programs(t)
	for _, fit := range fits {
		t.Run(strings.ReplaceAll(fit, "/", " "), func(t *testing.T) {
			t.Parallel()
			args := arguments(t, fit)
			path, want := native.train(t, args)
			if _, got := emulated.train(t, args); !bytes.Equal(got, want) {
				t.Errorf("arm64 gives\n%s\nand amd64\n%s", got, want)
			}
			if !bytes.Equal(emulated.run(t, "predict", path, args[0]), native.run(t, "predict", path, args[0])) {
				t.Error("the predictions differ")
			}
		})
	}
}

// The workers convert the file, and one of them adds the other's replies to its own.
func TestAMixedClusterGivesTheSameBytes(t *testing.T) {
	native, emulated := programs(t)
	args := arguments(t, "csv/german.csv --shard-rows 128 --penalty capped-l1 --path 5 --cv 2")
	_, want := native.train(t, args)
	for name, leader := range map[string]program{"led by amd64": native, "led by arm64": emulated} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			at, dir := clustertest.Embedded(t), clustertest.Dir(t)
			job, out := []string{"--etcd", at.Etcd.Endpoints[0], "--job", at.Name, "--lease", "1m"}, filepath.Join(dir, "model.json")
			for socket, worker := range map[string]program{"amd64": native, "arm64": emulated} {
				worker.start(t, []string{"worker", "--threads", "1", "--listen", "unix://" + filepath.Join(dir, socket)}, job)
			}
			leader.start(t, []string{"coordinator", "--min-workers", "2", "--fan-out", "1", "--out", out}, args, job).Expect(0)
			if got := readFile(t, out); !bytes.Equal(got, want) {
				t.Errorf("the cluster gives\n%s\nand amd64 alone\n%s", got, want)
			}
		})
	}
}
