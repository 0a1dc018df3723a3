package ppgd_test

import (
	"os/exec"
	"slices"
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

const module = "github.com/ppgd/ppgd/"

// mayImport lists, for each folder of internal, the others that it may import. Data flows one way, so no
// folder knows of those that come after it. All may use the leaves.
var (
	mayImport = map[string][]string{
		"data":    {},
		"compute": {"data"},
		"fit":     {"data", "compute"},
		"cluster": {"data", "compute"},
		"scoring": {"data", "compute"},
		"ui":      {"data", "compute", "fit"},
		"testing": {"data", "compute", "cluster"},
	}
	leaves = []string{"elementary", "fault", "hugepage", "human", "progress"}
)

// folderOf returns the folder of internal that holds a package, or "".
func folderOf(path string) string {
	rest, internal := strings.CutPrefix(path, module+"internal/")
	if !internal {
		return ""
	}
	folder, _, _ := strings.Cut(rest, "/")
	return folder
}

func TestInternalFoldersImportOneWay(t *testing.T) {
	for user, names := range imports(t, "./internal/...") {
		from := folderOf(user)
		allowed, known := mayImport[from]
		if !known && !slices.Contains(leaves, from) {
			t.Errorf("%s is in no known folder of internal", user)
		}
		for _, name := range names {
			if to := folderOf(name); to != "" && to != from && !slices.Contains(leaves, to) && !slices.Contains(allowed, to) {
				t.Errorf("%s imports %s", user, name)
			}
		}
	}
}

func TestTheProductUsesNoTestHelper(t *testing.T) {
	for name := range imports(t, "-deps", "./cmd/ppgd", ".", "./shard/...") {
		if folderOf(name) == "testing" {
			t.Errorf("the product depends on %s", name)
		}
	}
}

func TestLibrariesStayLight(t *testing.T) {
	services := []string{"gocloud.dev", "aws-sdk", "cloud.google.com", "Azure", "go.etcd.io", "arrow-go/v18"}
	formats := []string{"grpc", "apache/arrow"}
	for library, heavy := range map[string][]string{
		".": services, "./solver": slices.Concat(services, formats), "./model": slices.Concat(services, formats),
	} {
		for name := range imports(t, "-deps", library) {
			if slices.ContainsFunc(heavy, func(part string) bool { return strings.Contains(name, part) }) {
				t.Errorf("%s depends on %s", library, name)
				break
			}
		}
	}
}

func TestSolverHasNoIOOrClock(t *testing.T) {
	for user, names := range imports(t, "./solver/...") {
		for _, name := range names {
			if first, _, _ := strings.Cut(name, "/"); first == "os" || first == "net" || first == "time" || first == "log" {
				t.Errorf("%s imports %s", user, name)
			}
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
