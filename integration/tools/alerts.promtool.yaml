# For `promtool test rules`. Series are sampled once a minute. `ok` is an application that must never alert.
rule_files: [../../deploy/chart/alerts.yaml]
tests:
  - name: a job that is down, while its health and the leader change
    interval: 1m
    input_series:
      - series: flink_operator_application_job_health{namespace="n", application="a", side="live", health="Red", pod="1"}
        values: 1x2 stale
      - series: flink_operator_application_job_health{namespace="n", application="a", side="live", health="Yellow", pod="2"}
        values: _x3 1x10
      - series: flink_operator_application_job_health{namespace="n", application="ok", side="live", health="Green"}
        values: 1x20
      - series: flink_operator_application_job_health{namespace="n", application="ok", side="candidate", health="Red"}
        values: 1x20
      - series: flink_operator_application_job_health{namespace="n", application="paused", side="live", health="Yellow"}
        values: 1x20
      - series: flink_operator_application_phase{namespace="n", application="paused", phase="Suspended"}
        values: 1x20
    alert_rule_test:
      - { eval_time: 4m, alertname: FlinkJobDown, exp_alerts: [] }
      - eval_time: 5m
        alertname: FlinkJobDown
        exp_alerts:
          - exp_labels: { namespace: n, application: a, severity: critical }
            exp_annotations:
              summary: The job of n/a has not run steadily for 5 minutes.
              runbook_url: docs/troubleshooting.md#flinkjobdown

  - name: a release that fails and is mended
    interval: 1m
    input_series:
      - series: flink_operator_application_release_failed{namespace="n", application="a"}
        values: 0 1 1 1 0
    alert_rule_test:
      - { eval_time: 1m, alertname: FlinkDeployFailed, exp_alerts: [] }
      - eval_time: 2m
        alertname: FlinkDeployFailed
        exp_alerts:
          - exp_labels: { namespace: n, application: a, severity: warning }
            exp_annotations:
              summary: The latest release of n/a did not go live.
              runbook_url: docs/troubleshooting.md#flinkdeployfailed
      - { eval_time: 4m, alertname: FlinkDeployFailed, exp_alerts: [] }

  - name: checkpoints that stopped, that never began, and that are not asked for
    interval: 1m
    input_series:
      - series: flink_operator_application_checkpoint_age_seconds{namespace="n", application="stopped", side="live"}
        values: 0+60x40
      - series: flink_operator_application_job_checkpointing{namespace="n", application="stopped", side="live"}
        values: 1x40
      - series: flink_operator_application_job_age_seconds{namespace="n", application="never", side="live"}
        values: 0+60x40
      - series: flink_operator_application_job_checkpointing{namespace="n", application="never", side="live"}
        values: 1x40
      - series: flink_operator_application_job_age_seconds{namespace="n", application="unasked", side="live"}
        values: 0+60x40
      - series: flink_operator_application_job_checkpointing{namespace="n", application="unasked", side="live"}
        values: 0x40
      - series: flink_operator_application_job_age_seconds{namespace="n", application="ok", side="live"}
        values: 0+60x40
      - series: flink_operator_application_checkpoint_age_seconds{namespace="n", application="ok", side="live"}
        values: 30x40
      - series: flink_operator_application_job_checkpointing{namespace="n", application="ok", side="live"}
        values: 1x40
    alert_rule_test:
      - { eval_time: 30m, alertname: FlinkCheckpointsStale, exp_alerts: [] }
      - eval_time: 33m
        alertname: FlinkCheckpointsStale
        exp_alerts:
          - exp_labels: { namespace: n, application: stopped, severity: warning }
            exp_annotations:
              summary: n/stopped has completed no checkpoint for 30 minutes.
              runbook_url: docs/troubleshooting.md#flinkcheckpointsstale
          - exp_labels: { namespace: n, application: never, severity: warning }
            exp_annotations:
              summary: n/never has completed no checkpoint for 30 minutes.
              runbook_url: docs/troubleshooting.md#flinkcheckpointsstale

  - name: phases that last
    interval: 1m
    input_series:
      - series: flink_operator_application_phase{namespace="n", application="stuck", phase="Savepointing"}
        values: 1x370
      - series: flink_operator_application_phase_age_seconds{namespace="n", application="stuck"}
        values: 0+60x370
      - series: flink_operator_application_phase{namespace="n", application="both", phase="DualRunning"}
        values: 1x370
      - series: flink_operator_application_phase_age_seconds{namespace="n", application="both"}
        values: 0+60x370
      - series: flink_operator_application_phase{namespace="n", application="ok", phase="Running"}
        values: 1x370
      - series: flink_operator_application_phase_age_seconds{namespace="n", application="ok"}
        values: 0+60x370
    alert_rule_test:
      - { eval_time: 20m, alertname: FlinkStuckInPhase, exp_alerts: [] }
      - eval_time: 23m
        alertname: FlinkStuckInPhase
        exp_alerts:
          - exp_labels: { namespace: n, application: stuck, phase: Savepointing, severity: warning }
            exp_annotations:
              summary: n/stuck has been in Savepointing for 20 minutes.
              runbook_url: docs/troubleshooting.md#flinkstuckinphase
      - { eval_time: 6h, alertname: FlinkDualRunningTooLong, exp_alerts: [] }
      - eval_time: 6h3m
        alertname: FlinkDualRunningTooLong
        exp_alerts:
          - exp_labels: { namespace: n, application: both, severity: warning }
            exp_annotations:
              summary: n/both has run two versions for 6 hours.
              runbook_url: docs/troubleshooting.md#flinkdualrunningtoolong

  - name: a takeover, then only a standby, then no operator at all
    interval: 1m
    input_series:
      - series: flink_operator_leader{namespace="o", job="j", pod="1"}
        values: 1 1 stale
      - series: flink_operator_leader{namespace="o", job="j", pod="2"}
        values: 0 0 0 1 1 0 0 0 0 stale
    alert_rule_test:
      - { eval_time: 4m, alertname: FlinkOperatorNoLeader, exp_alerts: [] }
      - eval_time: 8m
        alertname: FlinkOperatorNoLeader
        exp_alerts:
          - exp_labels: { namespace: o, job: j, severity: critical }
            exp_annotations:
              summary: 'No Flink operator leads, so nothing is released or recovered.'
              runbook_url: docs/troubleshooting.md#flinkoperatornoleader
      - eval_time: 12m
        alertname: FlinkOperatorNoLeader
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: 'No Flink operator leads, so nothing is released or recovered.'
              runbook_url: docs/troubleshooting.md#flinkoperatornoleader

  - name: one watch that goes deaf
    interval: 1m
    input_series:
      - series: flink_operator_watch_age_seconds{namespace="o", job="j", pod="1", resource="pods"}
        values: 10+60x5
      - series: flink_operator_watch_age_seconds{namespace="o", job="j", pod="2", resource="pods"}
        values: 55x5
    alert_rule_test:
      - { eval_time: 2m, alertname: FlinkOperatorWatchDeaf, exp_alerts: [] }
      - eval_time: 3m
        alertname: FlinkOperatorWatchDeaf
        exp_alerts:
          - exp_labels: { namespace: o, job: j, pod: '1', severity: warning }
            exp_annotations:
              summary: The Flink operator o/1 hears nothing from the API server.
              runbook_url: docs/troubleshooting.md#flinkoperatorwatchdeaf

  - name: one namespace that refuses the operator
    interval: 1m
    input_series:
      - series: flink_operator_namespace_served{namespace="a", job="j", pod="1"}
        values: 1x5
      - series: flink_operator_namespace_served{namespace="b", job="j", pod="1"}
        values: 1 0 0 0 0 1
    alert_rule_test:
      - { eval_time: 2m, alertname: FlinkNamespaceNotServed, exp_alerts: [] }
      - eval_time: 4m
        alertname: FlinkNamespaceNotServed
        exp_alerts:
          - exp_labels: { namespace: b, severity: warning }
            exp_annotations:
              runbook_url: docs/troubleshooting.md#flinknamespacenotserved
              summary: The namespace b is gone or refuses the Flink operator, so nothing there is released or recovered.
      - { eval_time: 5m, alertname: FlinkNamespaceNotServed, exp_alerts: [] }

  - name: one autoscaled job at its upper bound, and one that was there briefly
    interval: 1m
    input_series:
      - series: flink_operator_application_autoscaler_limited{namespace="n", application="a", reason="AtUpperBound"}
        values: 1x12
      - series: flink_operator_application_autoscaler_limited{namespace="n", application="b", reason="AtUpperBound"}
        values: 1x3 stale
    alert_rule_test:
      - { eval_time: 9m, alertname: FlinkAutoscalerLimited, exp_alerts: [] }
      - eval_time: 11m
        alertname: FlinkAutoscalerLimited
        exp_alerts:
          - exp_labels: { namespace: n, application: a, reason: AtUpperBound, severity: warning }
            exp_annotations:
              summary: 'n/a falls behind, and the autoscaler cannot help: AtUpperBound.'
              runbook_url: docs/troubleshooting.md#flinkautoscalerlimited
