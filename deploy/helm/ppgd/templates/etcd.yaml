{{- if not .Values.etcd.external.endpoints }}
{{- $name := printf "%s-etcd" (include "ppgd.fullname" .) }}
{{- $labels := include "ppgd.labels" (list . "etcd") }}
{{- $role := .Values.etcd.bundled -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- $labels | nindent 4 }}
spec:
  # Not headless: the address stays when the pod moves, so clients need not wait for DNS.
  selector:
    {{- $labels | nindent 4 }}
  ports:
    - {name: client, port: 2379, targetPort: client}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- $labels | nindent 4 }}
spec:
  serviceName: {{ $name }}
  replicas: 1
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Delete, whenScaled: Retain}
  selector:
    matchLabels:
      {{- $labels | nindent 6 }}
  template:
    metadata:
      labels: {{ merge (fromYaml $labels) .Values.podLabels | toJson }}
      annotations: {{ toJson .Values.podAnnotations }}
    spec:
      {{- include "ppgd.pod" (list . $role) | nindent 6 }}
      containers:
        - name: etcd
          args:
            - etcd
            - --dir=/var/lib/ppgd/etcd
            - --listen=:2379
            - --http=:8080
            - --log-format={{ .Values.logFormat }}
            {{- include "ppgd.tlsFlags" . | nindent 12 }}
          ports:
            - {name: client, containerPort: 2379}
            - {name: http, containerPort: 8080}
          {{- include "ppgd.container" (list . $role) | nindent 10 }}
          {{- include "ppgd.liveness" "/livez" | nindent 10 }}
          volumeMounts:
            - {name: etcd, mountPath: /var/lib/ppgd}
            {{- if .Values.tls.enabled }}
            - {name: tls, mountPath: /etc/ppgd/tls, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: {{ include "ppgd.tlsSecret" . | quote }}, defaultMode: 0440}}
            {{- end }}
  volumeClaimTemplates:
    - metadata:
        name: etcd
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $role.storageClassName }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ toJson $role.storage }}}
{{- end }}
