# Spotify's kind. See docs/from-spotify.md.
apiVersion: flinkoperator.k8s.io/v1beta1
kind: FlinkCluster
metadata:
  name: orders
spec:
  flinkVersion: '1.20'
  image:
    name: registry.example.com/orders:1
  flinkProperties:
    execution.checkpointing.interval: 1min
    execution.checkpointing.dir: gs://streams/checkpoints
  taskManager:
    replicas: 4
  job:
    jarFile: /opt/flink/usrlib/orders.jar
    savepointsDir: gs://streams/savepoints
    autoSavepointSeconds: 3600
    restartPolicy: FromSavepointOnFailure
