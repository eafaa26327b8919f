# Apache's kind, with one annotation for an update that stops the stream only briefly. See docs/from-apache.md.
apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: orders
  annotations:
    flink.k8s.io/deployment-mode: Dual
spec:
  image: registry.example.com/orders:1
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
  job:
    jarURI: local:///opt/flink/usrlib/orders.jar
    parallelism: 4
    upgradeMode: savepoint
