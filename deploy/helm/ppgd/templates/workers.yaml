{{- define "ppgd.workerArgs" }}
- --listen=:7070
- --advertise=$(POD_IP)
- --coordinator-timeout={{ .Values.workers.coordinatorTimeout }}
{{- include "ppgd.flags" .Values.workers.flags }}
{{- end }}

{{- include "ppgd.job" (dict "root" . "component" "worker" "role" .Values.workers
  "count" .Values.workers.count "args" (include "ppgd.workerArgs" .)) }}
