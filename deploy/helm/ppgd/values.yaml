# Push the image that deploy/image.sh builds to a registry that your cluster can reach, and name it here.
image:
  repository: ppgd
  tag: latest
  pullPolicy: IfNotPresent
  pullSecrets: []

job:
  # Files, globs, folders or bucket URLs. Required. A path must lie on a volume.
  data: []
  # Where the model goes: a bucket URL or a path on a volume. Required.
  out: ""
  # The job's name in etcd. The default is NAMESPACE.RELEASE.
  name: ""
  # Any other flags of `ppgd coordinator`, without the dashes:
  # {label: churned, lambda: 0.01, drop: [a, b], penalty-factor: {age: 0}}.
  flags: {}

# An existing claim that every pod mounts. With more than one node it must be ReadWriteMany.
volume:
  claimName: ""
  mountPath: /data

bucket:
  # A Secret whose keys become variables, such as AWS_ACCESS_KEY_ID or AZURE_STORAGE_KEY.
  envSecret: ""
  # A Secret with a Google service account key under key.json.
  googleKeySecret: ""

# For credentials by workload identity, annotate this account or name one of your own. On AKS, an
# account of your own also needs podLabels: {azure.workload.identity/use: "true"}.
serviceAccount:
  create: true
  name: ""
  annotations: {}

coordinator:
  # A second coordinator, which takes over within a lease instead of waiting for a new pod.
  standby: false
  # How long the job may have no workers before the coordinator fails.
  workerTimeout: 30m
  # Failures of one pod before its Job fails. Preemptions do not count.
  retries: 3
  # The CPU sets --threads, and 90% of the memory sets --memory. Requests default to the limits.
  resources:
    limits: {cpu: 2, memory: 4Gi}
  spot: false
  nodeSelector: {}
  tolerations: []
  affinity: {}

workers:
  # Raise this with `helm upgrade` to add workers to a running job. Under Kueue that stops them all,
  # until their Job is admitted again.
  count: 4
  # How long the job may have no coordinator before the workers give up for good. Kubernetes may wait
  # 10 minutes before it replaces a coordinator that is often preempted, so keep this well above that.
  coordinatorTimeout: 20m
  retries: 3
  resources:
    limits: {cpu: 4, memory: 8Gi}
  # Adds spotTolerations.
  spot: false
  nodeSelector: {}
  tolerations: []
  affinity: {}
  # Any other flags of `ppgd worker`.
  flags: {}

# The taints that GKE and AKS put on spot nodes. Add your own for other clusters.
spotTolerations:
  - {key: cloud.google.com/gke-spot, operator: Exists, effect: NoSchedule}
  - {key: kubernetes.azure.com/scalesetpriority, operator: Exists, effect: NoSchedule}

etcd:
  # With endpoints, the job uses that etcd and none is installed.
  external:
    endpoints: []
    # A Secret with ca.crt, and a Secret with the client's tls.crt and tls.key. They may be the same.
    caSecret: ""
    clientSecret: ""
    # A Secret with username and password.
    authSecret: ""
  # Otherwise one pod runs `ppgd etcd` from the same image, with auto-compaction.
  bundled:
    storage: 4Gi
    storageClassName: ""
    resources:
      requests: {cpu: 250m, memory: 1Gi}
      limits: {memory: 1Gi}
    nodeSelector: {}
    tolerations: []
    affinity: {}

# Mutual TLS between coordinator, workers and the bundled etcd.
tls:
  enabled: true
  # A Secret with ca.crt, tls.crt and tls.key, instead of one that the chart makes. The certificate must
  # serve for both client and server, and carry the DNS names ppgd and FULLNAME-etcd.
  existingSecret: ""

networkPolicy:
  enabled: true
  # Who may reach the pages and metrics. The default is every pod of the namespace.
  monitorFrom:
    - podSelector: {}

kueue:
  # The LocalQueue of both Jobs.
  queueName: ""

logFormat: json
podLabels: {}
podAnnotations: {}
priorityClassName: ""
# The user and group of every container.
runAsUser: 65532
runAsGroup: 65532
# These go to the coordinator and the workers, in the form that a pod takes them.
env: []
extraVolumes: []
extraVolumeMounts: []
