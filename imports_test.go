package ppgd_test

import (
	"os/exec"
	"strings"
	"testing"
)

// imports returns what each package matched by the arguments of go list imports directly.
func imports(t *testing.T, args ...string) map[string][]string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list", "-f", `{{.ImportPath}} {{join .Imports " "}}`}, args...)...).Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list %v: %v", args, err)
	}
	all := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		fields := strings.Fields(line)
		all[fields[0]] = fields[1:]
	}
	return all
}

func TestSolverAndModelStayLight(t *testing.T) {
	for name := range imports(t, "-deps", "./solver", "./model") {
		for _, heavy := range []string{"grpc", "etcd", "apache/arrow", "gocloud"} {
			if strings.Contains(name, heavy) {
				t.Errorf("solver or model depends on %s", name)
			}
		}
	}
}

func TestSolverHasNoIOOrClock(t *testing.T) {
	for _, name := range imports(t, "./solver")["github.com/ppgd/ppgd/solver"] {
		if first, _, _ := strings.Cut(name, "/"); first == "os" || first == "net" || first == "time" || first == "log" {
			t.Errorf("solver imports %s", name)
		}
	}
}

func TestOnlyTheParquetPackageUsesTheSecondArrow(t *testing.T) {
	for user, names := range imports(t, "./...") {
		if strings.Contains(strings.Join(names, " "), "arrow-go/v18") && !strings.HasSuffix(user, "/parquet") {
			t.Errorf("%s imports Arrow v18", user)
		}
	}
}
