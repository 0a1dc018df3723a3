package test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/yaml"
)

const chartDir = "../helm/ppgd"

var helmPath = sync.OnceValues(func() (string, error) { return output(exec.Command("go", "tool", "-n", "helm")) })

// output runs a command, and returns its trimmed stdout, or an error that holds its stderr.
func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}

func helm(values string, args ...string) (string, error) {
	path, err := helmPath()
	if err != nil {
		return "", err
	}
	cmd := exec.Command(path, append(args, chartDir, "--values", "-")...)
	cmd.Stdin = strings.NewReader(values)
	return output(cmd)
}

// A release is what the chart renders.
type release struct {
	coordinator, worker *batchv1.Job
	etcd                *appsv1.StatefulSet
	secrets             map[string]*corev1.Secret
	services            []*corev1.Service
	policies            []*networkingv1.NetworkPolicy
	objects             []runtime.Object
}

// render decodes strictly: an unknown or repeated field, or an unknown kind, fails the test.
func render(t *testing.T, name, values string, args ...string) *release {
	t.Helper()
	manifest, err := helm(values, append([]string{"template", name, "--namespace", "ml"}, args...)...)
	check(t, err)
	scheme := runtime.NewScheme()
	check(t, errors.Join(appsv1.AddToScheme(scheme), batchv1.AddToScheme(scheme), corev1.AddToScheme(scheme), networkingv1.AddToScheme(scheme)))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()

	r := &release{secrets: map[string]*corev1.Secret{}}
	for documents := yaml.NewYAMLReader(bufio.NewReader(strings.NewReader(manifest))); ; {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			return r
		}
		check(t, err)
		object, _, err := decoder.Decode(document, nil, nil)
		if err != nil {
			t.Fatalf("%v in:\n%s", err, document)
		}
		r.add(object)
	}
}

func (r *release) add(object runtime.Object) {
	r.objects = append(r.objects, object)
	switch object := object.(type) {
	case *batchv1.Job:
		if strings.HasSuffix(object.Name, "-worker") {
			r.worker = object
		} else {
			r.coordinator = object
		}
	case *appsv1.StatefulSet:
		r.etcd = object
	case *corev1.Secret:
		r.secrets[object.Name] = object
	case *corev1.Service:
		r.services = append(r.services, object)
	case *networkingv1.NetworkPolicy:
		r.policies = append(r.policies, object)
	}
}

func (r *release) pods() []*corev1.PodTemplateSpec {
	pods := []*corev1.PodTemplateSpec{&r.coordinator.Spec.Template, &r.worker.Spec.Template}
	if r.etcd != nil {
		pods = append(pods, &r.etcd.Spec.Template)
	}
	return pods
}

// onFailure returns what the Job controller does about a pod that exited with a code.
func onFailure(job *batchv1.Job, code int32, preempted bool) batchv1.PodFailurePolicyAction {
	for _, rule := range job.Spec.PodFailurePolicy.Rules {
		if codes := rule.OnExitCodes; codes != nil && *codes.ContainerName == job.Spec.Template.Spec.Containers[0].Name &&
			slices.Contains(codes.Values, code) == (codes.Operator == batchv1.PodFailurePolicyOnExitCodesOpIn) {
			return rule.Action
		}
		for _, condition := range rule.OnPodConditions {
			if preempted && condition.Type == corev1.DisruptionTarget {
				return rule.Action
			}
		}
	}
	return batchv1.PodFailurePolicyActionCount
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
