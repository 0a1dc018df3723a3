{{- if and .Values.tls.enabled (not .Values.tls.existingSecret) }}
{{- $name := include "ppgd.tlsSecret" . -}}
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  name: {{ $name }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "ppgd.labels" (list . "tls") | nindent 4 }}
{{- /* An upgrade keeps the authority, or new workers could not join the running job. */}}
{{- with (lookup "v1" "Secret" .Release.Namespace $name).data }}
data: {{ toJson . }}
{{- else }}
{{- /* The authority signs this one certificate, and its key is stored nowhere. */}}
{{- $ca := genCA $name 365 }}
{{- $cert := genSignedCert "ppgd" nil (list "ppgd" "localhost" (printf "%s-etcd" (include "ppgd.fullname" $))) 365 $ca }}
data:
  ca.crt: {{ b64enc $ca.Cert }}
  tls.crt: {{ b64enc $cert.Cert }}
  tls.key: {{ b64enc $cert.Key }}
{{- end }}
{{- end }}
