apiVersion: apps/v1
kind: Deployment
metadata:
  name: rebatch
  labels: { app.kubernetes.io/name: rebatch }
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app.kubernetes.io/name: rebatch }
  template:
    metadata:
      labels: { app.kubernetes.io/name: rebatch }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "8080", prometheus.io/path: /metrics }
    spec:
      automountServiceAccountToken: false
      # The Service would otherwise add variables of its own that begin like rebatch's settings.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: rebatch }
      initContainers:
        # numba reads no cache that it cannot write to, and the image's file system is read-only here.
        - name: copy-kernels
          image: rebatch
          command: [cp, -R, /var/cache/rebatch/., /kernels]
          volumeMounts:
            - { name: kernels, mountPath: /kernels }
          resources:
            requests: { cpu: 100m, memory: 64Mi }
            limits: { memory: 128Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      containers:
        - name: rebatch
          image: rebatch
          args: [serve, --http, "0.0.0.0:8080", --token-file, /run/secrets/rebatch/token]
          envFrom:
            - configMapRef: { name: rebatch }
          ports:
            - { name: http, containerPort: 8080 }
          volumeMounts:
            - { name: kernels, mountPath: /var/cache/rebatch }
            - { name: scratch, mountPath: /tmp }
            - { name: secrets, mountPath: /run/secrets/rebatch, readOnly: true }
          # No CPU limit: throttling would stop a search in the middle of its budget.
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 2Gi }
          # A rollout waits until the new pod has joined the group, through an outage of up to a day.
          startupProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 3
            failureThreshold: 43200
          # From then on an outage of Kafka neither restarts the pod nor takes its board away.
          readinessProbe:
            httpGet: { path: /livez, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: { path: /livez, port: http }
            periodSeconds: 15
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      volumes:
        - name: kernels
          emptyDir: { sizeLimit: 512Mi }
        - name: scratch
          emptyDir: { sizeLimit: 64Mi }
        - name: secrets
          secret: { secretName: rebatch }
---
apiVersion: v1
kind: Service
metadata:
  name: rebatch
  labels: { app.kubernetes.io/name: rebatch }
spec:
  selector: { app.kubernetes.io/name: rebatch }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: rebatch
  labels: { app.kubernetes.io/name: rebatch }
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: rebatch }
