job:
  data: [/data/churn.csv]
  out: /data/model.json
volume:
  claimName: training
