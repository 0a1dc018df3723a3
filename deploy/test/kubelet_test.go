package test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
)

// A kubelet starts the pods of a release as containers. All that it tells Docker comes from the
// rendered chart, and it fails on a feature that it cannot translate.
type kubelet struct {
	*bench
	t       *testing.T
	release *release
	// claims holds a folder for each PersistentVolumeClaim.
	claims map[string]string
}

type pod struct {
	*container
	spec corev1.Container
}

func (k *kubelet) start(name string, template *corev1.PodTemplateSpec) pod {
	k.t.Helper()
	spec, c, address := &template.Spec, template.Spec.Containers[0], k.nextAddress()
	if len(spec.Containers) > 1 || len(spec.InitContainers)+len(c.Command)+len(c.EnvFrom) > 0 {
		k.t.Fatalf("cannot translate the pod of %s", name)
	}
	args := slices.Concat(security(spec), k.mounts(spec))
	for _, service := range k.release.services {
		if labels.SelectorFromSet(service.Spec.Selector).Matches(labels.Set(template.Labels)) {
			args = append(args, "--network-alias", service.Name)
		}
	}
	variables := map[string]string{}
	for _, v := range c.Env {
		if from := v.ValueFrom; from != nil && (from.FieldRef == nil || from.FieldRef.FieldPath != "status.podIP") {
			k.t.Fatalf("cannot translate the variable %s", v.Name)
		} else if from != nil {
			v.Value = address
		}
		variables[v.Name] = v.Value
		args = append(args, "--env", v.Name+"="+v.Value)
	}
	args = append(args, c.Image)
	for _, arg := range c.Args {
		args = append(args, expand(arg, variables))
	}
	return pod{k.run(k.t, name, address, args...), c}
}

var reference = regexp.MustCompile(`\$\$|\$\((\w+)\)`)

// expand replaces $(NAME) and $$ as Kubernetes does.
func expand(arg string, variables map[string]string) string {
	return reference.ReplaceAllStringFunc(arg, func(match string) string {
		if match == "$$" {
			return "$"
		}
		return cmp.Or(variables[match[2:len(match)-1]], match)
	})
}

func security(spec *corev1.PodSpec) []string {
	ofPod, ofContainer := spec.SecurityContext, spec.Containers[0].SecurityContext
	args := []string{
		"--user", fmt.Sprintf("%d:%d", *ofPod.RunAsUser, *ofPod.RunAsGroup),
		"--read-only=" + strconv.FormatBool(*ofContainer.ReadOnlyRootFilesystem),
		"--security-opt", "no-new-privileges=" + strconv.FormatBool(!*ofContainer.AllowPrivilegeEscalation),
		"--init=" + strconv.FormatBool(*spec.ShareProcessNamespace),
	}
	for _, capability := range ofContainer.Capabilities.Drop {
		args = append(args, "--cap-drop", string(capability))
	}
	return args
}

func (k *kubelet) mounts(spec *corev1.PodSpec) []string {
	var args []string
	for _, mount := range spec.Containers[0].VolumeMounts {
		// A mount with no volume is that of a StatefulSet's own claim.
		source := corev1.VolumeSource{EmptyDir: &corev1.EmptyDirVolumeSource{}}
		if i := slices.IndexFunc(spec.Volumes, func(v corev1.Volume) bool { return v.Name == mount.Name }); i >= 0 {
			source = spec.Volumes[i].VolumeSource
		}
		var dir string
		switch {
		case source.EmptyDir != nil:
			dir = folder(k.t)
		case source.PersistentVolumeClaim != nil:
			dir = k.claims[source.PersistentVolumeClaim.ClaimName]
		case source.Secret != nil:
			dir = k.secret(source.Secret, int(*spec.SecurityContext.FSGroup))
		default:
			k.t.Fatalf("cannot translate the volume %s", mount.Name)
		}
		args = append(args, "--mount", fmt.Sprintf("type=bind,source=%s,target=%s,readonly=%t", dir, mount.MountPath, mount.ReadOnly))
	}
	return args
}

// secret lays out a Secret as a kubelet does: owned by root and the pod's fsGroup.
func (k *kubelet) secret(source *corev1.SecretVolumeSource, group int) string {
	dir := folder(k.t)
	for key, value := range k.release.secrets[source.SecretName].Data {
		path := filepath.Join(dir, key)
		check(k.t, os.WriteFile(path, value, 0o600))
		check(k.t, os.Chown(path, 0, group))
		check(k.t, os.Chmod(path, os.FileMode(*source.DefaultMode)))
	}
	return dir
}

func (p pod) port(name string) int32 {
	return p.spec.Ports[slices.IndexFunc(p.spec.Ports, func(port corev1.ContainerPort) bool { return port.Name == name })].ContainerPort
}

func (p pod) passes(probe *corev1.Probe) bool {
	_, ok := p.get(p.port(probe.HTTPGet.Port.StrVal), probe.HTTPGet.Path)
	return ok
}

func (p pod) ready() bool { return p.passes(p.spec.LivenessProbe) && p.passes(p.spec.ReadinessProbe) }

// metric returns -1 where there is no answer.
func (p pod) metric(name string) float64 {
	body, _ := p.get(p.port("http"), "/metrics")
	match := regexp.MustCompile(`(?m)^` + name + ` (.*)$`).FindStringSubmatch(body)
	if match == nil {
		return -1
	}
	value, err := strconv.ParseFloat(match[1], 64)
	check(p.t, err)
	return value
}
