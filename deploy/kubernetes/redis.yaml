apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: scpmp-redis
spec:
  serviceName: scpmp-redis
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: scpmp-redis}
  template:
    metadata:
      labels: {app.kubernetes.io/name: scpmp-redis}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        fsGroup: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:7.2-alpine
          # The password goes in on standard input, so that it shows in no list of processes.
          command:
            - sh
            - -c
            - |
              exec redis-server /etc/scpmp/redis.conf - <<END
              requirepass "$REDISCLI_AUTH"
              END
          workingDir: /data
          env:
            - name: REDISCLI_AUTH
              valueFrom: {secretKeyRef: {name: scpmp, key: REDIS_PASSWORD}}
          ports:
            - {name: redis, containerPort: 6379}
          # It listens while it loads its data, but answers PONG only afterwards.
          readinessProbe:
            exec: {command: [sh, -c, redis-cli ping | grep -q PONG]}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            tcpSocket: {port: redis}
            failureThreshold: 6
          # Twice maxmemory, for the fork that rewrites the append-only file.
          resources:
            requests: {cpu: 250m, memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: config, mountPath: /etc/scpmp}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: config, configMap: {name: scpmp-redis}}
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: scpmp-redis
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: scpmp-redis}
  ports:
    - {name: redis, port: 6379}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: scpmp-redis
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: scpmp-redis}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [scpmp-api, scpmp-worker]}
      ports:
        - {port: 6379}
