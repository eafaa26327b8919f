{{- define "flink-operator.monitorMetadata" -}}
{{- $metadata := include "flink-operator.metadata" . | fromYaml -}}
{{- merge $metadata (dict "labels" .Values.monitoring.labels) | toYaml -}}
{{- end -}}

{{- if .Values.monitoring.serviceMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "flink-operator.monitorMetadata" . | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "flink-operator.selector" . | nindent 6 }}
  endpoints:
    - port: metrics
      interval: {{ .Values.monitoring.interval }}
      # An application's series carry its own namespace, not the operator's.
      honorLabels: true
{{- end }}
{{- if .Values.monitoring.podMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- include "flink-operator.monitorMetadata" . | nindent 2 }}
spec:
  namespaceSelector:
    {{- with .Values.watch.namespaces }}
    matchNames: {{ toJson . }}
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchLabels:
      flink.k8s.io/prometheus: "true"
  podMetricsEndpoints:
    - port: prometheus
      interval: {{ .Values.monitoring.interval }}
      # The dashboards select by these.
      relabelings:
        - sourceLabels: [__meta_kubernetes_pod_label_flink_k8s_io_application]
          targetLabel: application
        - sourceLabels: [__meta_kubernetes_pod_label_flink_k8s_io_cluster]
          targetLabel: flink_cluster
        - sourceLabels: [__meta_kubernetes_pod_label_flink_application_version]
          targetLabel: colour
{{- end }}
{{- if .Values.monitoring.prometheusRule }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "flink-operator.monitorMetadata" . | nindent 2 }}
spec:
  {{- .Files.Get "alerts.yaml" | replace "runbook_url: docs/" (printf "runbook_url: %s/" (trimSuffix "/" .Values.monitoring.docsUrl)) | fromYaml | toYaml | nindent 2 }}
{{- end }}
