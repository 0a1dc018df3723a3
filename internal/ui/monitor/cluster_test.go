package monitor_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/browsertest"
	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

func TestPageWhileAWorkerDies(t *testing.T) {
	clitest.Program(t, "chromium")
	binary, dir := clitest.Binary(t), t.TempDir()
	start := func(args ...string) *clustertest.Process { return clustertest.Start(t, exec.Command(binary, args...)) }
	urlOf := func(p *clustertest.Process) string {
		p.AwaitOutput("url=")
		return regexp.MustCompile(`url=(\S+)`).FindStringSubmatch(p.Output())[1]
	}
	job := []string{"--job", "churn", "--etcd", urlOf(start("etcd", "--dir", dir+"/etcd", "--listen", "127.0.0.1:0"))}

	// The job never converges, and ends with the test.
	page := browsertest.Open(t, urlOf(start(append([]string{
		"coordinator", filepath.Join(clitest.Root(), "examples", "churn.csv"), "--label", "churned", "--shard-rows", "128",
		"--solver", "pgd", "--step", "0.01", "--lambda", "0.01", "--tol", "0", "--max-iter", "10000000",
		"--out", dir + "/model.json", "--http", "127.0.0.1:0",
	}, job...)...)))
	page.Await(`document.querySelector("#phase").innerText == "waiting"`)

	var worker *clustertest.Process
	for range 3 {
		worker = start(append([]string{"worker", "--threads", "1"}, job...)...)
	}
	const shards = `[...document.querySelectorAll("#workers tr:not(.lost)")].map(row => Number(row.cells[3].innerText))`
	page.Await(shards + `.filter(n => n > 0).length == 3 && document.querySelector("#curve polyline")`)
	page.Check("three-workers")

	worker.Kill()
	page.Await(`document.querySelector("#workers .lost") && ` + shards + `.length == 2 && ` + shards + `.reduce((a, b) => a + b) == 16`)
	const objective = `Number(document.querySelector("#figures dd").innerText)`
	const iteration = `Number(document.querySelectorAll("#figures dd")[1].innerText.replaceAll(",", ""))`
	browsertest.Eval[bool](page, `(window.before = {iteration: `+iteration+`, objective: `+objective+`}, true)`)
	page.Await(iteration + ` > before.iteration && ` + objective + ` <= before.objective`)
	page.Check("one-lost")
}
