{{/* What every pod has. Takes (list $ ROLE), where ROLE holds the values of its component. */}}
{{- define "ppgd.pod" -}}
{{- $ := first . }}{{ $role := last . -}}
automountServiceAccountToken: false
# Service links would set variables that start with PPGD_, which ppgd reads as flags.
enableServiceLinks: false
# As process 1, ppgd could not abort, and a crash would leave with the exit code of bad input.
shareProcessNamespace: true
securityContext:
  runAsNonRoot: true
  runAsUser: {{ int64 $.Values.runAsUser }}
  runAsGroup: {{ int64 $.Values.runAsGroup }}
  fsGroup: {{ int64 $.Values.runAsGroup }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- with $.Values.image.pullSecrets }}
imagePullSecrets:
{{- range . }}
  - name: {{ quote . }}
{{- end }}
{{- end }}
{{- with $.Values.priorityClassName }}
priorityClassName: {{ quote . }}
{{- end }}
{{- with $role.nodeSelector }}
nodeSelector: {{ toJson . }}
{{- end }}
{{- with $role.affinity }}
affinity: {{ toJson . }}
{{- end }}
{{- with concat ($role.tolerations | default list) (ternary $.Values.spotTolerations list (eq true ($role.spot | default false))) }}
tolerations: {{ toJson . }}
{{- end }}
{{- end -}}

{{/* What every container has. Takes (list $ ROLE). */}}
{{- define "ppgd.container" -}}
{{- $ := first . }}{{ $resources := (last .).resources | default dict }}
{{- $limits := $resources.limits | default dict }}
{{- /* Helm merges in the default limits, and the API server would refuse the pod with the release half installed. */}}
{{- range $name, $request := pick ($resources.requests | default dict) "cpu" "memory" }}
{{- $limit := get $limits $name }}
{{- if and $limit (gt (include "ppgd.amount" $request | float64) (include "ppgd.amount" $limit | float64)) }}
{{- fail (printf "the %s request of %v is above the limit of %v; raise the limit too, or set limits to null" $name $request $limit) }}
{{- end }}
{{- end -}}
image: {{ printf "%s:%s" $.Values.image.repository $.Values.image.tag | quote }}
imagePullPolicy: {{ $.Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
resources:
  requests: {{ merge (dict) ($resources.requests | default dict) $limits | toJson }}
  limits: {{ toJson $limits }}
readinessProbe:
  httpGet: {path: /readyz, port: http}
  periodSeconds: 5
  timeoutSeconds: 5
{{- end -}}

{{/* Takes the path. It is patient, since every core may be busy with a round. */}}
{{- define "ppgd.liveness" -}}
livenessProbe:
  httpGet: {path: {{ . }}, port: http}
  periodSeconds: 20
  timeoutSeconds: 10
  failureThreshold: 6
{{- end -}}

{{/* The Secrets that coordinator and workers mount under /etc/ppgd, by folder. */}}
{{- define "ppgd.mountedSecrets" -}}
{{- $external := .Values.etcd.external -}}
{{- if .Values.tls.enabled }}
tls: {{ include "ppgd.tlsSecret" . | quote }}
{{- end }}
{{- range $name, $secret := dict "etcd-ca" $external.caSecret "etcd-client" $external.clientSecret "google" .Values.bucket.googleKeySecret }}
{{- if $secret }}
{{ $name }}: {{ quote $secret }}
{{- end }}
{{- end }}
{{- end -}}
