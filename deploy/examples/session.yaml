# A session cluster, a job on it, and a savepoint of that job. See docs/from-apache.md.
apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: shared
spec:
  image: registry.example.com/flink-with-s3:1.20
  flinkVersion: v1_20
  serviceAccount: flink
  flinkConfiguration:
    execution.checkpointing.interval: 1min
    execution.checkpointing.dir: s3://streams/checkpoints
    execution.checkpointing.savepoint-dir: s3://streams/savepoints
  jobManager:
    resource: { cpu: 1, memory: 2g }
  taskManager:
    resource: { cpu: 1, memory: 4g }
---
apiVersion: flink.apache.org/v1beta1
kind: FlinkSessionJob
metadata:
  name: orders
spec:
  deploymentName: shared
  job:
    jarURI: s3://streams/jars/orders-1.jar # the JobManager fetches it
    parallelism: 4
    upgradeMode: savepoint
---
apiVersion: flink.apache.org/v1beta1
kind: FlinkStateSnapshot
metadata:
  name: orders-before-migration
spec:
  jobReference: { kind: FlinkSessionJob, name: orders }
  savepoint:
    disposeOnDelete: false
