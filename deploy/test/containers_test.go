package test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	batchv1 "k8s.io/api/batch/v1"
)

func TestContainers(t *testing.T) {
	b := newBench(t)
	t.Run("every flag of every set of values exists", b.testFlags)
	t.Run("faults leave the model as it is", b.testFaults)
	t.Run("bad input fails both Jobs", b.testBadInput)
	t.Run("workers give up without a coordinator", b.testNoCoordinator)
	t.Run("compose", b.testCompose)
}

// testFlags relies on --help coming into effect only after all the flags have been parsed.
func (b *bench) testFlags(t *testing.T) {
	for _, name := range valueSets {
		for _, pod := range render(t, name, valuesOf(t, name)).pods() {
			if _, err := output(exec.Command(b.binary, append(pod.Spec.Containers[0].Args, "--help")...)); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

// install renders the chart for data on a volume, and starts its etcd.
func (b *bench) install(t *testing.T, data, values string) (k *kubelet, etcd pod, volume string) {
	t.Helper()
	_, err := output(exec.Command("nft", "list", "tables"))
	need(t, "root and nftables", err)
	_, err = exec.LookPath("tc")
	need(t, "iproute2", err)
	_, err = os.Stat(data)
	need(t, data, err)
	volume = folder(t, data)
	repository, _, _ := strings.Cut(b.image, ":")
	r := render(t, "test", values, "--set", "image.repository="+repository, "--set", "volume.claimName=training",
		"--set", "job.data={/data/"+filepath.Base(data)+"}", "--set", "job.out=/data/model.json")
	k = &kubelet{b, t, r, map[string]string{"training": volume}}
	etcd = k.start("etcd", &r.etcd.Spec.Template)
	await(t, "etcd to be ready", etcd.ready)
	return k, etcd, volume
}

func (k *kubelet) startAll(job *batchv1.Job) []pod {
	pods := make([]pod, *job.Spec.Parallelism)
	for i := range pods {
		pods[i] = k.start(fmt.Sprintf("%s-%d", job.Name, i), &job.Spec.Template)
	}
	return pods
}

func (b *bench) testFaults(t *testing.T) {
	const data = "../../../shared/data/libsvm/mnist-4v9.gz"
	// A fixed number of small steps makes a job that lasts, and whose model shows any step gone wrong.
	k, etcd, volume := b.install(t, data, `
job:
  flags: {penalty: capped-l1, lambda: 0.01, cap: 0.1, l2: 0.001, solver: ppgd-plain, max-iter: 2000, tol: 0,
          shard-rows: 1000, lease: 3s, checkpoint-interval: 200ms, min-workers: 3, fan-out: 1}
coordinator: {standby: true}
workers: {count: 3, flags: {lease: 3s}, resources: {limits: {cpu: 1, memory: 1Gi}}}`)
	coordinators := k.startAll(k.release.coordinator)
	// Slow links keep the job from ending before the faults do, however fast the machine is.
	lifts := []func(){coordinators[0].throttle(), coordinators[1].throttle()}
	workers := k.startAll(k.release.worker)
	for _, w := range workers {
		await(t, w.name+" to be ready", w.ready)
	}
	leader, standby := coordinators[0], coordinators[1]
	await(t, "a leader", func() bool {
		leader, standby = standby, leader
		return leader.ready()
	})
	advances := func(with float64) {
		t.Helper()
		await(t, fmt.Sprint(leader.name, " to have ", with, " workers"), func() bool { return leader.metric("ppgd_workers") == with })
		from := leader.metric("ppgd_iteration")
		await(t, leader.name+" to advance", func() bool { return leader.metric("ppgd_iteration") > max(from, 0)+10 })
	}
	advances(3)

	t.Log("ask for the status from etcd's pod, as docs/kubernetes.md does")
	status := docker(t, "exec", etcd.id, "/ppgd", "status", "--job", "ml.test", "--etcd", "https://localhost:2379",
		"--etcd-ca", "/etc/ppgd/tls/ca.crt", "--etcd-cert", "/etc/ppgd/tls/tls.crt", "--etcd-key", "/etc/ppgd/tls/tls.key")
	if !strings.Contains(status, "with 1 standby") {
		t.Errorf("the status names no leader with a standby:\n%s", status)
	}

	// With a fan-out of 1 the workers form a chain, so the leader calls only one until it breaks.
	t.Log("cut the workers off from one another only")
	const parted, joined = "calling that one directly", "answers other workers again"
	if strings.Contains(leader.logs(), parted) {
		t.Error("the workers did not reach one another")
	}
	healFirst, healSecond := workers[0].cutOff(workers[1].container, workers[2].container), workers[1].cutOff(workers[2].container)
	await(t, "the leader to call the workers itself", func() bool { return strings.Contains(leader.logs(), parted) })
	advances(3)
	healFirst()
	healSecond()
	await(t, "the workers to call one another again", func() bool { return strings.Contains(leader.logs(), joined) })

	t.Log("kill a worker, and replace it as its Job would")
	docker(t, "kill", workers[0].id)
	advances(2)
	workers[0] = k.start("replacement", &k.release.worker.Spec.Template)
	advances(3)

	t.Log("cut the leader off from etcd")
	healLeader := leader.cutOff(etcd.container)
	leader, standby = standby, leader
	await(t, "the standby to lead", leader.ready)
	advances(3)

	t.Log("cut a worker off from all but etcd")
	healWorker := workers[1].cutOff(leader.container, workers[0].container, workers[2].container)
	advances(2)

	t.Log("heal")
	healLeader()
	healWorker()
	advances(3)
	for _, lift := range lifts {
		lift()
	}

	for _, p := range append(workers, coordinators...) {
		if code := p.wait(); code != 0 {
			t.Errorf("%s exited with %d, so its Job would not be complete", p.name, code)
		}
	}
	b.expectSameModel(t, filepath.Join(volume, "model.json"), data, "--shard-rows=1000",
		"--penalty=capped-l1", "--lambda=0.01", "--cap=0.1", "--l2=0.001", "--solver=ppgd-plain", "--max-iter=2000", "--tol=0")
}

func expectFailsJob(t *testing.T, job *batchv1.Job, p pod, says string) {
	t.Helper()
	if code := p.wait(); onFailure(job, code, false) != batchv1.PodFailurePolicyActionFailJob || !strings.Contains(p.logs(), says) {
		t.Errorf("%s exited with %d; want a code that fails its Job, and %q in its log", p.name, code, says)
	}
}

func (b *bench) testBadInput(t *testing.T) {
	k, _, _ := b.install(t, "../../examples/churn.csv", "{job: {flags: {label: absent}}, workers: {count: 1}}")
	worker, coordinator := k.startAll(k.release.worker)[0], k.startAll(k.release.coordinator)[0]
	expectFailsJob(t, k.release.coordinator, coordinator, "absent")
	expectFailsJob(t, k.release.worker, worker, "absent")
}

func (b *bench) testNoCoordinator(t *testing.T) {
	k, _, _ := b.install(t, "../../examples/churn.csv", "{workers: {count: 1, coordinatorTimeout: 1s}, tls: {enabled: false}}")
	expectFailsJob(t, k.release.worker, k.startAll(k.release.worker)[0], "had no coordinator")
}

// testCompose runs the compose file as it is, but for its network, which is the test's own.
func (b *bench) testCompose(t *testing.T) {
	program := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		_, err := exec.LookPath("docker-compose")
		need(t, "Docker Compose", err)
		program = []string{"docker-compose"}
	}
	project, _, _ := strings.Cut(b.image, ":")
	out, override := folder(t), filepath.Join(t.TempDir(), "network.yaml")
	check(t, os.WriteFile(override, []byte("networks: {default: {external: true, name: "+project+"}}"), 0o600))
	compose := func(args ...string) string {
		cmd := exec.Command(program[0], slices.Concat(program[1:], []string{"-p", project, "-f", "../compose.yaml", "-f", override}, args)...)
		cmd.Env = append(os.Environ(), "IMAGE="+b.image, "RUN_AS=1000:1000", "OUT_DIR="+out, "PORT=0")
		text, err := output(cmd)
		check(t, err)
		return text
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(compose("logs"))
		}
		compose("down", "--volumes")
	})
	compose("up", "--detach")
	ids := strings.Fields(compose("ps", "--all", "--quiet", "coordinator", "worker"))
	if len(ids) != 3 {
		t.Fatalf("%d containers, want a coordinator and two workers", len(ids))
	}
	for _, id := range ids {
		if code := (&container{t: t, name: id, id: id}).wait(); code != 0 {
			t.Errorf("a container exited with %d", code)
		}
	}
	b.expectSameModel(t, filepath.Join(out, "model.json"), "../../examples/churn.csv", "--label=churned")
}
