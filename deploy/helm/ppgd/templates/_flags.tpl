{{/* One argument. Kubernetes would expand $(NAME) in it, unless the dollar is doubled. */}}
{{- define "ppgd.arg" -}}
- {{ . | replace "$" "$$" | toJson }}
{{- end -}}

{{/* A value as text. toJson keeps 1000000 from becoming 1e+06. */}}
{{- define "ppgd.text" -}}
{{ ternary . (toJson .) (kindIs "string" .) }}
{{- end -}}

{{/* Arguments from flags, written as in a --config file. */}}
{{- define "ppgd.flags" -}}
{{- range $name, $values := . }}
{{- if kindIs "map" $values }}
{{- $pairs := list }}
{{- range $key, $number := $values }}{{ $pairs = append $pairs (printf "%s=%s" $key (include "ppgd.text" $number)) }}{{ end }}
{{- $values = $pairs }}
{{- end }}
{{- range (ternary $values (list $values) (kindIs "slice" $values)) }}
{{- if and (kindIs "bool" .) (has $name (list "label" "weight" "offset" "exposure" "fold-column" "time-column" "drop" "categorical" "hash" "numeric" "missing" "not-missing")) }}
{{- fail (printf "the flag %s takes a name, but YAML reads y, n, yes, no, on and off as booleans; put the name in quotes" $name) }}
{{- end }}
{{ include "ppgd.arg" (printf "--%s=%s" $name (include "ppgd.text" .)) }}
{{- end }}
{{- end }}
{{- end -}}

{{/* A quantity such as 500m or 1.5Gi, in cores or bytes. */}}
{{- define "ppgd.amount" -}}
{{- $text := include "ppgd.text" . -}}
{{- $units := dict "m" 1e-3 "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 -}}
{{ mulf (regexFind "^[0-9.]+" $text) (get $units (regexFind "[A-Za-z]*$" $text)) }}
{{- end -}}

{{/* --threads and --memory from a container's resources: the limits, or else the requests. */}}
{{- define "ppgd.budget" -}}
{{- $amounts := merge (dict) (.limits | default dict) (.requests | default dict) -}}
{{- with $amounts.cpu }}
- --threads={{ max 1 (include "ppgd.amount" . | floor) }}
{{- end }}
{{- with $amounts.memory }}
{{- /* The rest is for what the kernel charges to the container: sockets, page tables, dirty pages. */}}
- --memory={{ divf (mulf (include "ppgd.amount" .) 0.9) 1048576 | floor | int64 }}MiB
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
