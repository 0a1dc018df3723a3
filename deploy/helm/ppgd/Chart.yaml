apiVersion: v2
name: ppgd
description: Trains one sparse linear model as a batch job that survives preemption
type: application
version: 0.1.0
# Pod failure policies and Indexed Jobs that can grow are stable from 1.31.
kubeVersion: ">=1.31.0-0"
