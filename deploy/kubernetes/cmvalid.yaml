# Push an image built from deploy/Dockerfile, name it below, and then:
#
#   kubectl create secret generic cmvalid --from-literal=token=$(openssl rand -hex 32)
#   kubectl apply -f deploy/kubernetes
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cmvalid
spec:
  selector:
    matchLabels: {app: cmvalid}
  template:
    metadata:
      labels: {app: cmvalid}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # More than the notice and the 25 seconds of draining.
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: cmvalid
          image: cmvalid:0.1.0
          env:
            - {name: CMVALID_SERVER_WORKERS, value: "2"}
            - {name: CMVALID_SERVER_DRAIN_NOTICE, value: "5"}
            - name: CMVALID_SERVER_TOKEN
              valueFrom:
                secretKeyRef: {name: cmvalid, key: token}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: http, containerPort: 8080}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9464}
          # The kubelet speaks no TLS, so the probes have a port of their own.
          startupProbe:
            grpc: {port: 50052}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            grpc: {port: 50052}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            grpc: {port: 50052}
            timeoutSeconds: 5
            failureThreshold: 6
          # Two workers of 1.5 GiB (memory-size), a quarter more for each, and the supervisor.
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: metrics, mountPath: /tmp}
      volumes:
        - name: metrics
          emptyDir: {medium: Memory, sizeLimit: 64Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: cmvalid
spec:
  selector: {app: cmvalid}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc}
    - {name: http, port: 8080, targetPort: http, appProtocol: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: cmvalid
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: cmvalid}
  minReplicas: 2
  maxReplicas: 16
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cmvalid
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: cmvalid}
---
# The server never opens a connection, so none is allowed.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cmvalid
spec:
  podSelector:
    matchLabels: {app: cmvalid}
  policyTypes: [Egress]
