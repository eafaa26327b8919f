{{- if and (gt (int .Values.replicas) 1) (not .Values.leaderElection.enabled) }}
{{- fail "replicas: several operators must elect a leader; set replicas to 1, or leaderElection.enabled to true" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "flink-operator.metadata" . | nindent 2 }}
spec:
  replicas: {{ int .Values.replicas }}
  strategy:
    type: {{ .Values.leaderElection.enabled | ternary "RollingUpdate" "Recreate" }}
    {{- if .Values.leaderElection.enabled }}
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
    {{- end }}
  selector:
    matchLabels:
      {{- include "flink-operator.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "flink-operator.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        {{- /* The files are read once, so a change to them must replace the pods. */}}
        checksum/files: {{ include "flink-operator.files" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      serviceAccountName: {{ include "flink-operator.name" . }}
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "flink-operator.selector" . | nindent 14 }}
      containers:
        - name: operator
          image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - run
            - --config=/etc/flink-operator/config.yaml
            - --job-defaults=/etc/flink-operator/job-defaults.yaml
            - --flink-access={{ .Values.flinkAccess }}
            {{- range .Values.kinds }}
            - --kind={{ . }}
            {{- end }}
            {{- with .Values.maxReleases }}
            - --max-releases={{ int . }}
            {{- end }}
            {{- range .Values.watch.namespaces }}
            - --namespace={{ . }}
            {{- end }}
            {{- with .Values.watch.selector }}
            - {{ printf "--selector=%s" . | quote }}
            {{- end }}
            {{- if .Values.leaderElection.enabled }}
            - --lease-name={{ include "flink-operator.lease" . }}
            {{- else }}
            - --no-leader-elect
            {{- end }}
            {{- with .Values.logLevel }}
            - --log-level={{ . }}
            {{- end }}
            {{- with .Values.prometheusUrl }}
            - {{ printf "--prometheus-url=%s" . | quote }}
            {{- end }}
            {{- if .Values.lyftMetrics }}
            - --lyft-metrics
            {{- end }}
          {{- with .Values.env }}
          env:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - name: metrics
              containerPort: 10254
          startupProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - name: files
              mountPath: /etc/flink-operator
              readOnly: true
      volumes:
        - name: files
          configMap:
            name: {{ include "flink-operator.name" . }}
