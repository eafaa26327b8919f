{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "flink-operator.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "flink-operator.selector" . | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports:
        - port: metrics
      {{- with .Values.networkPolicy.from }}
      from:
        {{- toYaml . | nindent 8 }}
      {{- end }}
  egress:
    - ports:
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
        {{- range .Values.networkPolicy.apiServerPorts }}
        - port: {{ int . }}
        {{- end }}
        {{- with .Values.prometheusUrl }}
        {{- $url := urlParse . }}
        - port: {{ regexFind ":[0-9]+$" $url.host | trimPrefix ":" | default (eq $url.scheme "https" | ternary 443 80) }}
        {{- end }}
    - to:
        {{- /* The last four are the JobManagers that were adopted, which have only their first operator's labels. */}}
        {{- range list
          (dict "flink.k8s.io/role" "jobmanager")
          (dict "flink-deployment-type" "jobmanager")
          (dict "type" "flink-native-kubernetes" "component" "jobmanager")
          (dict "type" "flink-standalone-kubernetes" "component" "jobmanager")
          (dict "app" "flink" "component" "jobmanager") }}
        - podSelector:
            matchLabels: {{ toJson . }}
          {{- with $.Values.watch.namespaces }}
          namespaceSelector:
            matchExpressions:
              - { key: kubernetes.io/metadata.name, operator: In, values: {{ toJson . }} }
          {{- else }}
          namespaceSelector: {}
          {{- end }}
        {{- end }}
    {{- with .Values.networkPolicy.egress }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- end }}
