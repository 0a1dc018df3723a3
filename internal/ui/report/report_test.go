package report

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/browsertest"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

func render(t *testing.T, file string, lines []trace.Line) []byte {
	t.Helper()
	m, err := model.Read(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if err := Write(&out, m, lines); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestPageInABrowser(t *testing.T) {
	stored, err := os.ReadFile("../../../model/testdata/churn.json")
	if err != nil {
		t.Fatal(err)
	}
	const markup = "</svg></td><b id=injected>&amp;"
	file := strings.NewReplacer("support_calls", markup, `"yes"`, `"`+markup+`"`, "churned", markup).Replace(string(stored))
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, render(t, file, []trace.Line{{Objective: 0.7, Rounds: 1}, {Iteration: 1, Objective: 0.5, Rounds: 3, Seconds: 0.1}}), 0o600); err != nil {
		t.Fatal(err)
	}
	page := browsertest.Open(t, "file://"+path)
	drawn := browsertest.Eval[[]string](page,
		`[...document.querySelectorAll("section")].filter(s => s.querySelector("svg")?.clientHeight > 200).map(s => s.id)`)
	if want := []string{"held-out", "path", "size", "convergence", "rounds", "time"}; !slices.Equal(drawn, want) {
		t.Errorf("the page draws %q, want %q", drawn, want)
	}
	for part, want := range map[string]string{
		"header": markup, "#facts": markup, ".legend": markup, "#coefficients": markup, "#settings": "logistic",
	} {
		if text := browsertest.Eval[string](page, fmt.Sprintf("document.querySelector(%q).innerText", part)); !strings.Contains(text, want) {
			t.Errorf("%s lacks %q:\n%s", part, want, text)
		}
	}
	if n := browsertest.Eval[int](page, `document.querySelectorAll("#injected, script").length + performance.getEntriesByType("resource").length`); n > 0 {
		t.Errorf("the page has %d scripts, requests or elements made from names", n)
	}
	page.Check("report")
}

func TestAModelWithNoHistoryStillHasAPage(t *testing.T) {
	for coefficients, want := range map[string]string{`{}`: "the model is empty", `{"small": 1, "large": -4}`: `class="negative" style="width: 50.0%"`} {
		if page := render(t, `{"format": 1, "intercept": 0, "coefficients": `+coefficients+`}`, nil); !bytes.Contains(page, []byte(want)) {
			t.Errorf("the page lacks %q:\n%s", want, page)
		}
	}
}

func TestReadTrace(t *testing.T) {
	var text strings.Builder
	for i := range 5001 {
		fmt.Fprintf(&text, `{"iteration": %d, "objective": 1, "bytes": 2}`+"\n", i)
	}
	lines, err := ReadTrace(strings.NewReader(text.String() + `{"iteration": 50`))
	if err != nil || len(lines) != traceLinesAtMost || lines[0].Iteration != 0 || lines[len(lines)-1].Iteration != 5000 {
		t.Errorf("got %d lines and %v; want %d, from iteration 0 to 5000", len(lines), err, traceLinesAtMost)
	}
	for _, text := range []string{"", `{"format": 1}`, "{\"iteration\": 0}\na,b\n"} {
		if _, err := ReadTrace(strings.NewReader(text)); !fault.IsInput(err) {
			t.Errorf("%q: got %v, want an input error", text, err)
		}
	}
}
