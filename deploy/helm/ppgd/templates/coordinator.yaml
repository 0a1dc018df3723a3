{{- /* Without this check, a model written to a pod's own disk would be lost with the pod. */}}
{{- $mounts := list }}
{{- if .Values.volume.claimName }}{{ $mounts = list .Values.volume.mountPath }}{{ end }}
{{- range .Values.extraVolumeMounts }}{{ $mounts = append $mounts .mountPath }}{{ end }}
{{- $folders := pick (.Values.job.flags | default dict) "work-dir" "path-out" | values }}
{{- range $path := concat .Values.job.data (list .Values.job.out) $folders }}
{{- $reachable := contains "://" $path }}
{{- range $mounts }}{{ $reachable = or $reachable (hasPrefix (printf "%s/" (clean .)) (printf "%s/" (clean $path))) }}{{ end }}
{{- if not $reachable }}
{{- fail (printf "%s is neither a bucket URL nor on a volume; set volume.claimName, and give a path under volume.mountPath" $path) }}
{{- end }}
{{- end }}

{{- define "ppgd.coordinatorArgs" }}
{{- if .Values.tls.enabled }}
- --tls-server-name=ppgd
{{- end }}
- --worker-timeout={{ .Values.coordinator.workerTimeout }}
{{ include "ppgd.arg" (printf "--out=%s" .Values.job.out) }}
{{- include "ppgd.flags" .Values.job.flags }}
{{- range .Values.job.data }}
{{ include "ppgd.arg" . }}
{{- end }}
{{- end }}

{{- include "ppgd.job" (dict "root" . "component" "coordinator" "role" .Values.coordinator
  "count" (ternary 2 1 .Values.coordinator.standby) "args" (include "ppgd.coordinatorArgs" .)) }}
---
# Only the leader is ready, so this leads to its page.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "ppgd.fullname" . }}-coordinator
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "ppgd.labels" (list . "coordinator") | nindent 4 }}
spec:
  selector:
    {{- include "ppgd.labels" (list . "coordinator") | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
