package report

import (
	"bytes"
	"fmt"
	"math"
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
	if want := []string{"held-out", "path", "size", "convergence"}; !slices.Equal(drawn, want) {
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

func TestACurveFollowsTheModel(t *testing.T) {
	m, err := model.Read(strings.NewReader(`{"format": 2, "loss": "squared", "intercept": 0,
		"coefficients": {"hr": 1, "hr>8": 10, "hr>8 * temp": 2, "hr>8 * open": 100},
		"fit": {"spreads": {"hr": 7, "temp": 5, "open": 0.5}},
		"schema": {"columns": [{"name": "hr", "kind": "number", "fill": 12}, {"name": "open", "kind": "number", "fill": 0.5}, {"name": "temp", "kind": "number", "fill": 20}],
			"derived": [{"name": "hr>8", "factors": [{"feature": "hr", "above": 8}]},
				{"name": "hr>8 * temp", "factors": [{"feature": "hr", "above": 8}, {"feature": "temp"}]},
				{"name": "hr>8 * open", "factors": [{"feature": "hr", "above": 8}, {"feature": "open"}]}]}}`))
	if err != nil {
		t.Fatal(err)
	}
	figures := curves(m)
	if len(figures) != 1 || len(figures[0].Legend) != 2 || figures[0].Legend[1].Name != "where open=1" || !strings.Contains(figures[0].Note, "temp at 20") {
		t.Fatalf("got %+v", figures)
	}
	for k, step := range []float64{10 + 2*20, 10 + 2*20 + 100} {
		line := figures[0].chart.Series[k]
		for i, x := range line.X {
			want := x
			if x > 8 {
				want += step
			}
			if math.Abs(line.Y[i]-want) > 1e-9 {
				t.Errorf("line %d is %v at %v, want %v", k, line.Y[i], x, want)
			}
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
