{{/*
The Job of the coordinators or of the workers. Takes a dict with root, component, role (its values),
count and args.
*/}}
{{- define "ppgd.job" -}}
{{- $ := .root }}{{ $labels := include "ppgd.labels" (list $ .component) }}
{{- $secrets := include "ppgd.mountedSecrets" $ | fromYaml -}}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "ppgd.fullname" $ }}-{{ .component }}
  namespace: {{ quote $.Release.Namespace }}
  labels:
    {{- $labels | nindent 4 }}
    {{- with $.Values.kueue.queueName }}
    kueue.x-k8s.io/queue-name: {{ quote . }}
    {{- end }}
spec:
  completionMode: Indexed
  completions: {{ int .count }}
  parallelism: {{ int .count }}
  backoffLimitPerIndex: {{ int .role.retries }}
  podFailurePolicy:
    rules:
      # Preemption, eviction and the loss of a node.
      - action: Ignore
        onPodConditions:
          - {type: DisruptionTarget, status: "True"}
      # Bad input, a job with no coordinator, or one stopped before it had a model. Each holds for the
      # whole job. A process that is only cut off exits 1.
      - action: FailJob
        onExitCodes: {containerName: {{ .component }}, operator: In, values: [2, 3]}
      # A process that drained on SIGHUP or SIGTERM.
      - action: Ignore
        onExitCodes: {containerName: {{ .component }}, operator: In, values: [129, 143]}
  template:
    metadata:
      {{- /* AKS gives its token only to pods that ask for it. */}}
      {{- $azure := ternary (dict "azure.workload.identity/use" "true") (dict) (hasKey ($.Values.serviceAccount.annotations | default dict) "azure.workload.identity/client-id") }}
      labels: {{ merge (fromYaml $labels) $.Values.podLabels $azure | toJson }}
      annotations: {{ merge (dict) $.Values.podAnnotations (dict "prometheus.io/scrape" "true" "prometheus.io/port" "8080") | toJson }}
    spec:
      restartPolicy: Never
      serviceAccountName: {{ include "ppgd.serviceAccount" $ | quote }}
      {{- include "ppgd.pod" (list $ .role) | nindent 6 }}
      containers:
        - name: {{ .component }}
          args:
            - {{ .component }}
            {{- include "ppgd.clusterFlags" $ | nindent 12 }}
            {{- include "ppgd.budget" (.role.resources | default dict) | trim | nindent 12 }}
            {{- .args | trim | nindent 12 }}
          env:
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
            {{- with $.Values.etcd.external.authSecret }}
            - name: PPGD_ETCD_USER
              valueFrom: {secretKeyRef: {name: {{ quote . }}, key: username}}
            - name: PPGD_ETCD_PASSWORD
              valueFrom: {secretKeyRef: {name: {{ quote . }}, key: password}}
            {{- end }}
            {{- if $.Values.bucket.googleKeySecret }}
            - {name: GOOGLE_APPLICATION_CREDENTIALS, value: /etc/ppgd/google/key.json}
            {{- end }}
            {{- range $.Values.env }}
            - {{ toJson . }}
            {{- end }}
          {{- with $.Values.bucket.envSecret }}
          envFrom:
            - secretRef: {name: {{ quote . }}}
          {{- end }}
          ports:
            - {name: http, containerPort: 8080}
            {{- if eq .component "worker" }}
            - {name: grpc, containerPort: 7070}
            {{- end }}
          {{- include "ppgd.container" (list $ .role) | nindent 10 }}
          {{- include "ppgd.liveness" "/healthz" | nindent 10 }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            {{- if $.Values.volume.claimName }}
            - {name: data, mountPath: {{ quote $.Values.volume.mountPath }}}
            {{- end }}
            {{- range $name, $_ := $secrets }}
            - {name: {{ $name }}, mountPath: /etc/ppgd/{{ $name }}, readOnly: true}
            {{- end }}
            {{- range $.Values.extraVolumeMounts }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- with $.Values.volume.claimName }}
        - {name: data, persistentVolumeClaim: {claimName: {{ quote . }}}}
        {{- end }}
        {{- range $name, $secret := $secrets }}
        - {name: {{ $name }}, secret: {secretName: {{ quote $secret }}, defaultMode: 0440}}
        {{- end }}
        {{- range $.Values.extraVolumes }}
        - {{ toJson . }}
        {{- end }}
{{- end -}}
