# A Prometheus rule file. Each alert has a section of its name in docs/troubleshooting.md.
# The rules aggregate, so that a change of leader or of state does not start an alert's wait anew.
groups:
  - name: flink-applications
    rules:
      - alert: FlinkJobDown
        expr: |
          max by (namespace, application) (flink_operator_application_job_health{side="live", health=~"Red|Yellow"})
          unless on (namespace, application) flink_operator_application_phase{phase="Suspended"}
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The job of {{ $labels.namespace }}/{{ $labels.application }} has not run steadily for 5 minutes."
          runbook_url: docs/troubleshooting.md#flinkjobdown

      - alert: FlinkDeployFailed
        expr: max by (namespace, application) (flink_operator_application_release_failed) == 1
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "The latest release of {{ $labels.namespace }}/{{ $labels.application }} did not go live."
          runbook_url: docs/troubleshooting.md#flinkdeployfailed

      - alert: FlinkCheckpointsStale
        # Before its first checkpoint, a job's own age counts.
        expr: |
          (
              min by (namespace, application) (flink_operator_application_checkpoint_age_seconds{side="live"})
            or
              min by (namespace, application) (flink_operator_application_job_age_seconds{side="live"})
          ) > 1800
          and on (namespace, application) flink_operator_application_job_checkpointing{side="live"} == 1
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.application }} has completed no checkpoint for 30 minutes."
          runbook_url: docs/troubleshooting.md#flinkcheckpointsstale

      - alert: FlinkStuckInPhase
        expr: |
          max by (namespace, application, phase) (flink_operator_application_phase{phase!~"Running|DualRunning|DeployFailed|Suspended"})
          and on (namespace, application) flink_operator_application_phase_age_seconds > 1200
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.application }} has been in {{ $labels.phase }} for 20 minutes."
          runbook_url: docs/troubleshooting.md#flinkstuckinphase

      - alert: FlinkDualRunningTooLong
        expr: |
          max by (namespace, application) (flink_operator_application_phase{phase="DualRunning"})
          and on (namespace, application) flink_operator_application_phase_age_seconds > 21600
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.application }} has run two versions for 6 hours."
          runbook_url: docs/troubleshooting.md#flinkdualrunningtoolong

      - alert: FlinkAutoscalerLimited
        expr: max by (namespace, application, reason) (flink_operator_application_autoscaler_limited)
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.application }} falls behind, and the autoscaler cannot help: {{ $labels.reason }}."
          runbook_url: docs/troubleshooting.md#flinkautoscalerlimited

  - name: flink-operator
    rules:
      - alert: FlinkOperatorNoLeader
        expr: max by (namespace, job) (flink_operator_leader) == 0 or absent(flink_operator_leader)
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: No Flink operator leads, so nothing is released or recovered.
          runbook_url: docs/troubleshooting.md#flinkoperatornoleader

      - alert: FlinkOperatorWatchDeaf
        expr: max by (namespace, job, pod) (flink_operator_watch_age_seconds) > 120
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "The Flink operator {{ $labels.namespace }}/{{ $labels.pod }} hears nothing from the API server."
          runbook_url: docs/troubleshooting.md#flinkoperatorwatchdeaf

      - alert: FlinkNamespaceNotServed
        expr: max by (namespace) (flink_operator_namespace_served) == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "The namespace {{ $labels.namespace }} is gone or refuses the Flink operator, so nothing there is released or recovered."
          runbook_url: docs/troubleshooting.md#flinknamespacenotserved
