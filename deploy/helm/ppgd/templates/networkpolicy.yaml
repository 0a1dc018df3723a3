{{- if .Values.networkPolicy.enabled }}
{{- /* For each component: its own port, and the components that may call it. Workers relay rounds to one another. Egress stays open for buckets. */}}
{{- $rules := dict "coordinator" (dict) "worker" (dict "port" 7070 "from" (list "coordinator" "worker")) }}
{{- if not .Values.etcd.external.endpoints }}
{{- $_ := set $rules "etcd" (dict "port" 2379 "from" (list "coordinator" "worker")) }}
{{- end }}
{{- range $component, $rule := $rules }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "ppgd.fullname" $ }}-{{ $component }}
  namespace: {{ quote $.Release.Namespace }}
  labels:
    {{- include "ppgd.labels" (list $ $component) | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- include "ppgd.labels" (list $ $component) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- if $rule.port }}
    - ports:
        - port: {{ $rule.port }}
      from:
        {{- range $rule.from }}
        - podSelector:
            matchLabels:
              {{- include "ppgd.labels" (list $ .) | nindent 14 }}
        {{- end }}
    {{- end }}
    {{- with $.Values.networkPolicy.monitorFrom }}
    - ports:
        - port: 8080
      from: {{ toJson . }}
    {{- end }}
{{- end }}
{{- end }}
