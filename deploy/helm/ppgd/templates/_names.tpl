{{/* Short enough for the suffixes that the chart and Kubernetes add. A hash keeps long names apart. */}}
{{- define "ppgd.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-ppgd" .Release.Name) (contains "ppgd" .Release.Name) | replace "." "-" -}}
{{- if not (regexMatch "^[a-z]" $name) }}{{ $name = printf "job-%s" $name }}{{ end -}}
{{- if gt (len $name) 44 }}{{ trunc 37 $name | trimSuffix "-" }}-{{ sha256sum $name | trunc 6 }}{{ else }}{{ $name }}{{ end -}}
{{- end -}}

{{- define "ppgd.jobName" -}}
{{ .Values.job.name | default (printf "%s.%s" .Release.Namespace .Release.Name) }}
{{- end -}}

{{- define "ppgd.tlsSecret" -}}
{{ .Values.tls.existingSecret | default (printf "%s-tls" (include "ppgd.fullname" .)) }}
{{- end -}}

{{- define "ppgd.serviceAccount" -}}
{{ .Values.serviceAccount.name | default (ternary (include "ppgd.fullname" .) "default" .Values.serviceAccount.create) }}
{{- end -}}

{{/* Takes (list $ COMPONENT). It holds no version, because the pods of a Job cannot be changed. */}}
{{- define "ppgd.labels" -}}
app.kubernetes.io/name: ppgd
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end -}}
