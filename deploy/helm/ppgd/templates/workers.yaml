{{- define "ppgd.workerArgs" }}
- --listen=:7070
- --advertise=$(POD_IP)
- --coordinator-timeout={{ .Values.workers.coordinatorTimeout }}
{{- include "ppgd.flags" .Values.workers.flags }}
{{- end }}

{{- /* Exit code 3: the job has had no coordinator for that long. */}}
{{- include "ppgd.job" (dict "root" . "component" "worker" "role" .Values.workers
  "count" .Values.workers.count "fatal" (list 2 3) "args" (include "ppgd.workerArgs" .)) }}
