package test

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/pod-security-admission/api"
	"k8s.io/pod-security-admission/policy"
)

func valuesOf(t *testing.T, name string) string {
	t.Helper()
	values, err := os.ReadFile(filepath.Join("testdata", name+".yaml"))
	check(t, err)
	return string(values)
}

var valueSets = []string{"volume", "bucket", "external", "plain"}

func TestEverySetOfValuesGivesSoundObjects(t *testing.T) {
	restricted, err := policy.NewEvaluator(policy.DefaultChecks(), nil)
	check(t, err)
	for _, name := range valueSets {
		t.Run(name, func(t *testing.T) {
			_, err := helm(valuesOf(t, name), "lint", "--strict")
			check(t, err)
			r := render(t, name, valuesOf(t, name))
			for _, pod := range r.pods() {
				level := api.LevelVersion{Level: api.LevelRestricted, Version: api.LatestVersion()}
				if result := policy.AggregateCheckResults(restricted.EvaluatePod(level, &pod.ObjectMeta, &pod.Spec)); !result.Allowed {
					t.Errorf("not restricted: %s", result.ForbiddenDetail())
				}
				checkPod(t, r, &pod.Spec)
			}
			for _, service := range r.services {
				if n := len(selected(r, service.Spec.Selector)); n != 1 {
					t.Errorf("the Service %s selects %d kinds of pod", service.Name, n)
				}
			}
		})
	}
}

// checkPod makes the checks that decoding leaves to the API server.
func checkPod(t *testing.T, r *release, pod *corev1.PodSpec) {
	t.Helper()
	c := pod.Containers[0]
	for _, mount := range c.VolumeMounts {
		claimed := c.Name == "etcd" && r.etcd.Spec.VolumeClaimTemplates[0].Name == mount.Name
		if !claimed && !slices.ContainsFunc(pod.Volumes, func(v corev1.Volume) bool { return v.Name == mount.Name }) {
			t.Errorf("%s mounts %s, which is no volume", c.Name, mount.Name)
		}
	}
	for _, arg := range c.Args {
		if _, file, _ := strings.Cut(arg, "="); strings.HasPrefix(file, "/etc/") &&
			!slices.ContainsFunc(c.VolumeMounts, func(m corev1.VolumeMount) bool { return m.MountPath == filepath.Dir(file) }) {
			t.Errorf("%s has %s, but mounts nothing there", c.Name, arg)
		}
	}
	for resource, limit := range c.Resources.Limits {
		if request := c.Resources.Requests[resource]; request.IsZero() || request.Cmp(limit) > 0 {
			t.Errorf("%s requests %v of %s, with a limit of %v", c.Name, &request, resource, &limit)
		}
	}
	if *pod.EnableServiceLinks || *pod.AutomountServiceAccountToken || !*c.SecurityContext.ReadOnlyRootFilesystem {
		t.Errorf("%s has service links, a token or a writable root", c.Name)
	}
}

// selected returns the names of the containers whose pods have the labels.
func selected(r *release, selector map[string]string) []string {
	var names []string
	for _, pod := range r.pods() {
		if labels.SelectorFromSet(selector).Matches(labels.Set(pod.Labels)) {
			names = append(names, pod.Spec.Containers[0].Name)
		}
	}
	return names
}

func expectArgs(t *testing.T, job *batchv1.Job, want ...string) {
	t.Helper()
	args := job.Spec.Template.Spec.Containers[0].Args
	for _, arg := range want {
		if !slices.Contains(args, arg) {
			t.Errorf("%s lacks %s in %q", job.Name, arg, args)
		}
	}
}

func TestValuesBecomeFlags(t *testing.T) {
	r := render(t, "a", valuesOf(t, "volume"))
	expectArgs(t, r.worker, "--threads=4", "--memory=7372MiB", "--tls-ca=/etc/ppgd/tls/ca.crt", "--etcd=https://a-ppgd-etcd:2379")

	r = render(t, "a", valuesOf(t, "bucket"))
	expectArgs(t, r.coordinator, "--threads=1", "--memory=858MiB", "--label=y", "--drop=id", "--drop=url",
		"--lambda=0.00001", "--max-iter=1000000", "--balance=true", "--lower=age=0", "--lower=fee=-0.5", "gs://clicks/$$(late)")
	expectArgs(t, r.worker, "--threads=7", "--memory=1382MiB")
	if *r.coordinator.Spec.Parallelism != 2 || *r.worker.Spec.Completions != 64 || *r.worker.Spec.CompletionMode != batchv1.IndexedCompletion {
		t.Error("want two coordinators, and an Indexed Job of 64 workers")
	}
	if len(r.worker.Spec.Template.Spec.Tolerations) != 3 || len(r.coordinator.Spec.Template.Spec.Tolerations) != 0 {
		t.Error("want the spot tolerations, and one more, on the workers alone")
	}
	for _, job := range []*batchv1.Job{r.coordinator, r.worker} {
		if job.Labels["kueue.x-k8s.io/queue-name"] != "research" || job.Spec.Template.Spec.Containers[0].EnvFrom[0].SecretRef.Name != "aws" {
			t.Errorf("%s lacks its queue or its credentials", job.Name)
		}
	}

	r = render(t, "a", valuesOf(t, "external"))
	expectArgs(t, r.worker, "--job=nightly", "--etcd=https://etcd-0.etcd:2379,https://etcd-1.etcd:2379")
	if r.etcd != nil || len(r.secrets) > 0 {
		t.Error("the chart made an etcd or a Secret, though it was given both")
	}
}

func TestWhichFailuresUseUpRetries(t *testing.T) {
	r := render(t, "a", valuesOf(t, "volume"))
	for _, c := range []struct {
		job       *batchv1.Job
		code      int32
		preempted bool
		want      batchv1.PodFailurePolicyAction
	}{
		{r.worker, 137, true, "Ignore"}, {r.coordinator, 137, true, "Ignore"},
		{r.worker, 143, false, "Ignore"}, {r.coordinator, 143, false, "Ignore"},
		{r.worker, 129, false, "Ignore"}, {r.worker, 1, false, "Count"},
		{r.worker, 2, false, "FailJob"}, {r.coordinator, 2, false, "FailJob"},
		{r.worker, 3, false, "FailJob"}, {r.coordinator, 3, false, "FailJob"},
		{r.worker, 137, false, "Count"}, {r.coordinator, 1, false, "Count"},
	} {
		if got := onFailure(c.job, c.code, c.preempted); got != c.want || c.job.Spec.Template.Spec.RestartPolicy != corev1.RestartPolicyNever {
			t.Errorf("%s, exit %d, preempted %v: %s, want %s", c.job.Name, c.code, c.preempted, got, c.want)
		}
	}
}

// The Job controller backs off before it replaces a pod, even after failures that the policy ignores.
func TestEachRoleOutwaitsTheReplacementOfTheOther(t *testing.T) {
	const longestBackOff = 10 * time.Minute
	r := render(t, "a", valuesOf(t, "volume"))
	for flag, job := range map[string]*batchv1.Job{"--coordinator-timeout=": r.worker, "--worker-timeout=": r.coordinator} {
		args := job.Spec.Template.Spec.Containers[0].Args
		arg := args[slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, flag) })]
		timeout, err := time.ParseDuration(strings.TrimPrefix(arg, flag))
		check(t, err)
		if timeout <= longestBackOff {
			t.Errorf("%s would give up on a pod that is about to be replaced", arg)
		}
	}
}

// The pod template of a Job is immutable, so an upgrade that touched one would be refused.
func TestAddingWorkersChangesNoPod(t *testing.T) {
	before := render(t, "a", valuesOf(t, "volume"))
	after := render(t, "a", valuesOf(t, "volume"), "--set", "workers.count=9", "--is-upgrade")
	if !reflect.DeepEqual(before.pods(), after.pods()) || *after.worker.Spec.Parallelism != 9 || *after.worker.Spec.Completions != 9 {
		t.Errorf("before: %v\nafter: %v", before.worker, after.worker)
	}
}

func TestAnAzureIdentityLabelsThePodsThatUseBuckets(t *testing.T) {
	label := map[string]string{"azure.workload.identity/use": "true"}
	with := render(t, "a", valuesOf(t, "volume"), "--set", `serviceAccount.annotations.azure\.workload\.identity/client-id=abc`)
	if got := selected(with, label); !slices.Equal(got, []string{"coordinator", "worker"}) {
		t.Errorf("the label is on %v", got)
	}
	if got := selected(render(t, "a", valuesOf(t, "volume")), label); got != nil {
		t.Errorf("without an identity, the label is on %v", got)
	}
}

func TestWhoMayCallWhom(t *testing.T) {
	r := render(t, "a", valuesOf(t, "volume"))
	callers := map[string][]string{}
	for _, p := range r.policies {
		for _, rule := range p.Spec.Ingress {
			target := selected(r, p.Spec.PodSelector.MatchLabels)[0] + ":" + rule.Ports[0].Port.String()
			for _, peer := range rule.From {
				callers[target] = append(callers[target], selected(r, peer.PodSelector.MatchLabels)...)
			}
		}
	}
	anyone := []string{"coordinator", "worker", "etcd"}
	want := map[string][]string{
		"worker:7070": {"coordinator", "worker"}, "etcd:2379": {"coordinator", "worker"},
		"coordinator:8080": anyone, "worker:8080": anyone, "etcd:8080": anyone,
	}
	if !reflect.DeepEqual(callers, want) {
		t.Errorf("got %v, want %v", callers, want)
	}
}

func TestAnyReleaseNameGivesValidNames(t *testing.T) {
	long := strings.Repeat("x", 52)
	seen := map[string]bool{}
	for _, name := range []string{long + "a", long + "b", "2024.clicks"} {
		r := render(t, name, valuesOf(t, "volume"))
		for _, object := range r.objects {
			if problems := validation.IsDNS1035Label(object.(metav1.Object).GetName()); len(problems) > 0 {
				t.Errorf("release %s: %v", name, problems)
			}
		}
		// A StatefulSet's name goes into a label with 11 more characters.
		if seen[r.etcd.Name] || len(r.etcd.Name) > 52 {
			t.Errorf("release %s: the name %s is taken or too long", name, r.etcd.Name)
		}
		seen[r.etcd.Name] = true
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for set, want := range map[string]string{
		"job.out=":                             "/job/out",
		"job.out=/tmp/model.json":              "neither a bucket URL nor on a volume",
		"job.data={/database/x.csv}":           "neither a bucket URL nor on a volume",
		"job.flags.label=true":                 "put the name in quotes",
		"job.flags.etcd-password=x":            "etcd-password",
		"job.flags.lamda=1":                    "lamda",
		"workers.flags.lambda=1":               "lambda",
		"job.flags.work-dir=/tmp/work":         "neither a bucket URL nor on a volume",
		"job.flags.path-out=/tmp/path":         "neither a bucket URL nor on a volume",
		"workers.resources.requests.cpu=4500m": "above the limit of 4",
		"workers.resources.requests.memory=9G": "above the limit of 8Gi",
		"workers.count=0":                      "/workers/count",
		"workers.cout=2":                       "cout",
		"workers.resources.limits.memory=8GB":  "/workers/resources/limits/memory",
	} {
		if _, err := helm(valuesOf(t, "volume"), "template", "a", "--set", set); err == nil || !strings.Contains(err.Error(), "\nError: ") ||
			!strings.Contains(strings.SplitN(err.Error(), "\nError: ", 2)[1], want) {
			t.Errorf("--set %s: got %v, want an error with %q", set, err, want)
		}
	}
}
