# A cluster on one machine: etcd, a coordinator and two workers. From the project's root:
#
#   deploy/image.sh
#   mkdir -p out
#   export RUN_AS=$(id -u):$(id -g)
#   docker compose -f deploy/compose.yaml up -d
#   docker compose -f deploy/compose.yaml logs -f coordinator    # live page: localhost:8080
#   docker compose -f deploy/compose.yaml down --volumes
#
# The model is out/model.json. The containers talk in the clear, on a network of their own.
x-ppgd: &ppgd
  image: ${IMAGE:-ppgd}
  user: ${RUN_AS:?set RUN_AS to the user and group that own the out folder, as in 1000:1000}
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges]
  tmpfs: [/tmp]
  volumes:
    - ${DATA_DIR:-../examples}:/data:ro
    - ${OUT_DIR:-../out}:/out
  environment:
    PPGD_ETCD: http://etcd:2379
    PPGD_JOB: ${JOB:-churn}
    PPGD_INSECURE: "true"

services:
  etcd:
    <<: *ppgd
    command: [etcd, --dir, /var/lib/ppgd/etcd, --listen, ":2379"]
    volumes:
      - etcd:/var/lib/ppgd

  coordinator:
    <<: *ppgd
    command: coordinator ${TRAIN:-/data/churn.csv --label churned} --out /out/model.json --http :8080
    ports:
      - 127.0.0.1:${PORT:-8080}:8080
    restart: on-failure:3
    depends_on: [etcd]

  worker:
    <<: *ppgd
    command: [worker, --listen, ":7070"]
    restart: on-failure:3
    depends_on: [etcd]
    deploy:
      replicas: ${WORKERS:-2}

volumes:
  etcd:
