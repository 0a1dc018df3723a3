job:
  data: [/data]
  out: /data/model.json
volume: {claimName: training}
tls: {enabled: false}
networkPolicy: {enabled: false}
etcd:
  bundled: {storage: 10Gi, storageClassName: fast}
logFormat: text
runAsUser: 1000680000
