{{/* One argument. Kubernetes would expand $(NAME) in it, unless the dollar is doubled. */}}
{{- define "ppgd.arg" -}}
- {{ . | replace "$" "$$" | toJson }}
{{- end -}}

{{/* Arguments from a map of flags. toJson keeps 1000000 from becoming 1e+06. */}}
{{- define "ppgd.flags" -}}
{{- range $name, $values := . }}
{{- range (ternary $values (list $values) (kindIs "slice" $values)) }}
{{- if and (kindIs "bool" .) (has $name (list "label" "weight" "offset" "drop" "categorical" "missing")) }}
{{- fail (printf "the flag %s takes a name, but YAML reads y, n, yes, no, on and off as booleans; put the name in quotes" $name) }}
{{- end }}
{{ include "ppgd.arg" (printf "--%s=%s" $name (ternary . (toJson .) (kindIs "string" .))) }}
{{- end }}
{{- end }}
{{- end -}}

{{/* --threads and --memory from a container's resources: the limits, or else the requests. */}}
{{- define "ppgd.budget" -}}
{{- $amounts := merge (dict) (.limits | default dict) (.requests | default dict) -}}
{{- with $amounts.cpu }}
{{- $cores := divf (toString . | trimSuffix "m") (ternary 1000 1 (hasSuffix "m" (toString .))) }}
- --threads={{ max 1 (floor $cores) }}
{{- end }}
{{- with $amounts.memory }}
{{- $text := ternary . (toJson .) (kindIs "string" .) }}
{{- $units := dict "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 }}
{{- $bytes := mulf (regexFind "^[0-9.]+" $text) (get $units (regexFind "[A-Za-z]*$" $text)) }}
{{- /* The rest is for what the kernel charges to the container: sockets, page tables, dirty pages. */}}
- --memory={{ divf (mulf $bytes 0.9) 1048576 | floor | int64 }}MiB
{{- end }}
{{- end -}}

{{- define "ppgd.tlsFlags" -}}
{{- if .Values.tls.enabled -}}
- --tls-ca=/etc/ppgd/tls/ca.crt
- --tls-cert=/etc/ppgd/tls/tls.crt
- --tls-key=/etc/ppgd/tls/tls.key
{{- else -}}
- --insecure
{{- end -}}
{{- end -}}

{{/* The flags by which coordinator and workers find their job. */}}
{{- define "ppgd.clusterFlags" -}}
{{- $external := .Values.etcd.external -}}
{{ include "ppgd.arg" (printf "--job=%s" (include "ppgd.jobName" .)) }}
{{- if $external.endpoints }}
{{ include "ppgd.arg" (printf "--etcd=%s" (join "," $external.endpoints)) }}
{{- if $external.caSecret }}
- --etcd-ca=/etc/ppgd/etcd-ca/ca.crt
{{- end }}
{{- if $external.clientSecret }}
- --etcd-cert=/etc/ppgd/etcd-client/tls.crt
- --etcd-key=/etc/ppgd/etcd-client/tls.key
{{- end }}
{{- else if .Values.tls.enabled }}
- --etcd=https://{{ include "ppgd.fullname" . }}-etcd:2379
- --etcd-ca=/etc/ppgd/tls/ca.crt
- --etcd-cert=/etc/ppgd/tls/tls.crt
- --etcd-key=/etc/ppgd/tls/tls.key
{{- else }}
- --etcd=http://{{ include "ppgd.fullname" . }}-etcd:2379
{{- end }}
{{ include "ppgd.tlsFlags" . }}
- --http=:8080
- --log-format={{ .Values.logFormat }}
{{- end -}}
