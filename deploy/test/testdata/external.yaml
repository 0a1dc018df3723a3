job:
  name: nightly
  data: [/shared/shards]
  out: azblob://models/nightly.json
etcd:
  external:
    endpoints: ["https://etcd-0.etcd:2379", "https://etcd-1.etcd:2379"]
    caSecret: etcd-client
    clientSecret: etcd-client
    authSecret: etcd-user
tls: {existingSecret: issued}
serviceAccount: {create: false, name: trainer}
networkPolicy: {monitorFrom: []}
extraVolumes: [{name: shared, persistentVolumeClaim: {claimName: shared}}]
extraVolumeMounts: [{name: shared, mountPath: /shared}]
