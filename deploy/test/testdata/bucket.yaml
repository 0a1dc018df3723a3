image: {repository: team/ppgd, tag: "1.0", pullSecrets: [pull]}
job:
  data: ["s3://clicks/day=*/*.parquet?region=eu-west-1", "gs://clicks/$(late)"]
  out: s3://models/clicks.json
  flags: {label: "y", drop: [id, url], lambda: 0.00001, max-iter: 1000000, balance: true, lower: {age: 0, fee: "-0.5"}}
bucket: {envSecret: aws, googleKeySecret: google}
serviceAccount:
  annotations: {eks.amazonaws.com/role-arn: trainer}
coordinator:
  standby: true
  resources:
    limits: {cpu: 500m, memory: 1000000000}
workers:
  count: 64
  spot: true
  tolerations: [{key: batch, operator: Exists}]
  nodeSelector: {pool: spot}
  resources:
    requests: {cpu: 7.5, memory: 1.5Gi}
    limits: null
kueue: {queueName: research}
podLabels: {team: ads, app.kubernetes.io/component: ignored}
priorityClassName: low
env: [{name: GOGC, value: "200"}]
